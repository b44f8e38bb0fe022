export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Doubles from `firstMs` up to `maxMs`, with jitter so that retries do not arrive together. */
export function backOff(attempt: number, firstMs: number, maxMs: number): number {
  return Math.min(firstMs * 2 ** attempt, maxMs) * (0.8 + Math.random() * 0.2);
}

export function fromNow(ms: number): Date {
  return new Date(Date.now() + ms);
}
