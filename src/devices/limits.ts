import type { RateLimit } from '../platform/rate-limits.js';
import { DAY, MINUTE } from '../platform/time.js';

export const MAX_DEVICES_PER_MEMBER = 20;
/** Of one device, created and still without a document. */
export const MAX_OPEN_JOBS = 50;
export const MAX_LISTED_JOBS = 500;

/** Longer than the 5 minutes that Node gives a request, so that no upload outlasts its job. */
export const DOCUMENT_TIMEOUT_MS = 10 * MINUTE;
/** How long a device can see a job. The member's own history is not affected. */
export const HISTORY_MS = 30 * DAY;

/** For each device. CUPS makes about ten for a job. */
export const REQUESTS: RateLimit = { name: 'ipp', max: 1200, perSeconds: 60, what: 'requests' };
/** For each member. */
export const NEW_JOBS: RateLimit = { name: 'ipp-job', max: 120, perSeconds: 60, what: 'jobs' };
