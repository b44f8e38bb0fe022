import type { RateLimit } from '../platform/rate-limits.js';

export const MAX_SCAN_MB = 50;
export const MAX_FILES_AT_A_TIME = 20;
export const MAX_SCANS_PER_MEMBER = 200;
export const KEEP_DAYS = 30;

/** For each inbox. */
export const INTAKES: RateLimit = { name: 'scan', max: 20, perSeconds: 60, what: 'scans' };

/** For each member, since every one is a call to the vendor. */
export const SCANNER_CALLS: RateLimit = {
  name: 'scanner',
  max: 120,
  perSeconds: 60,
  what: 'requests to scanners',
};
