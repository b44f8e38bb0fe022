import { z } from 'zod';
import { notFound, Refusal } from './errors.js';

/** A refusal that may name several fields at once. */
export class InvalidInput extends Refusal {
  constructor(readonly fields: Record<string, string>) {
    super('invalid_input', Object.values(fields).join(' '), { field: Object.keys(fields)[0] });
  }
}

export function parseInput<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input ?? {});
  if (result.success) return result.data;
  const fields: Record<string, string> = {};
  for (const issue of result.error.issues) fields[String(issue.path[0] ?? '')] ??= issue.message;
  throw new InvalidInput(fields);
}

const guid = z.guid();

/** What is no UUID names nothing, and must not reach Postgres. */
export function isId(id: unknown): id is string {
  return guid.safeParse(id).success;
}

/** An id from a path. */
export function parseId(id: unknown, what: string): string {
  if (!isId(id)) throw notFound(what);
  return id.toLowerCase();
}

/** One required line of text. `what` completes "Enter …". */
export function line(what: string, maxLength: number) {
  return z
    .string(`Enter ${what}.`)
    .trim()
    .min(1, `Enter ${what}.`)
    .max(maxLength, `Keep ${what} to ${maxLength} characters.`)
    .regex(/^\P{Cc}*$/u, `Keep ${what} to one line of plain text.`);
}

export function wholeNumber(min: number, max: number, error: string) {
  return z.coerce.number(error).int(error).min(min, error).max(max, error);
}

/** Forms send an untouched field as an empty string. */
export function optional<T extends z.ZodType>(schema: T) {
  return z.preprocess(
    (value) => (value === null || (typeof value === 'string' && !value.trim()) ? undefined : value),
    schema.optional(),
  );
}

/** Forms send a repeated field as one value, several or none. */
export function repeated<T extends z.ZodType>(schema: T) {
  return z.preprocess((value) => (value === undefined ? [] : [value].flat()), z.array(schema));
}

export const checkbox = z
  .unknown()
  .optional()
  .transform((value) => value === 'on');

export const email = line('an email address', 254)
  .toLowerCase()
  .pipe(z.email({ pattern: z.regexes.unicodeEmail, error: 'Enter a whole email address.' }));

/** Makes outside text fit to store and show: one well-formed line of bounded length. */
export function tidyText(text: string, maxLength: number): string {
  const plain = text
    .normalize('NFC')
    .replace(/\p{Cs}/gu, '\uFFFD')
    .replace(/[\p{Cc}\u202A-\u202E\u2066-\u2069]+/gu, ' ');
  return Array.from(plain.trim()).slice(0, maxLength).join('');
}
