const MAX_RETRY_AFTER_MS = 60 * 60 * 1000;

/** Reads a Retry-After header, in seconds or as an HTTP date, as a wait of at most an hour. */
export function parseRetryAfter(header: string | undefined, now = Date.now()): number | undefined {
  const wait = toMilliseconds(header?.trim() ?? '', now);
  return Number.isNaN(wait) ? undefined : Math.min(Math.max(wait, 0), MAX_RETRY_AFTER_MS);
}

function toMilliseconds(text: string, now: number): number {
  if (/^\d+(\.\d+)?$/.test(text)) return Math.ceil(Number(text) * 1000);
  // Date.parse finds a date in almost anything, "-1" included.
  if (!/^(Mon|Tue|Wed|Thu|Fri|Sat|Sun).* \d\d:\d\d:\d\d /.test(text)) return NaN;
  // HTTP's asctime form names no zone, and means GMT.
  return Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text) - now;
}
