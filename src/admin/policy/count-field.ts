import { z } from 'zod';

/** A form's count from 1 up. `what` completes "Enter …". */
export function countField(what: string, max: number) {
  const error = `Enter ${what} as a whole number from 1 to ${max.toLocaleString('en')}.`;
  return z
    .string(error)
    .trim()
    .regex(/^\d+$/, error)
    .transform(Number)
    .pipe(z.number(error).min(1, error).max(max, error));
}
