import type { ReadingHints } from '../documents/documents.service.js';
import { Refusal } from '../platform/errors.js';
import { sha256 } from '../platform/secrets.js';
import { DAY, MINUTE } from '../platform/time.js';
import type { IncomingFile } from '../platform/web/uploads.js';
import type { AskedSettings } from './settings.js';

export const MAX_DAYS_AHEAD = 90;

/** A request to print. */
export interface JobOrder {
  document: { id: string } | ({ file: IncomingFile } & ReadingHints);
  /** With none, the job is held until it is released at a printer. */
  printerId: string | null;
  /** Holds it although it names a printer. It is checked against that one, and can be released at any. */
  hold?: boolean;
  settings: AskedSettings;
  name?: string;
  printAt?: Date;
  /** The same key gives the same job, also when the requests race. */
  requestKey: string;
  /** What must be equal for two requests with one key to be the same. By default, the whole order. */
  requestHash?: string;
  repeatsJobId?: string;
}

export function hashOf({
  requestHash,
  document,
  printerId,
  hold,
  settings,
  name,
  printAt,
}: JobOrder): string {
  const content = 'id' in document ? document.id : [document.file.sha256, document.file.name];
  // A request from 0.1.0 has no scale, and must still match its retry.
  const scale = settings.scale === 'fit' ? undefined : settings.scale;
  const asked = Object.entries({ ...settings, scale, ...(hold && { hold }) }).filter(
    ([, value]: [string, unknown]) => value !== undefined,
  );
  return requestHash ?? sha256(JSON.stringify([content, printerId, asked.sort(), name, printAt]));
}

/** Returns nothing for a time that has only just passed, which means now. */
export function checkPrintAt(printAt: Date | undefined): Date | undefined {
  if (!printAt) return undefined;
  const ahead = printAt.getTime() - Date.now();
  const refuse = (message: string) => new Refusal('bad_time', message, { field: 'printAt' });
  if (ahead < -2 * MINUTE) throw refuse('That time has passed. Choose a later one, or print now.');
  if (!(ahead <= MAX_DAYS_AHEAD * DAY))
    throw refuse(`Choose a time within ${MAX_DAYS_AHEAD} days.`);
  return ahead > 0 ? printAt : undefined;
}
