import { z } from 'zod';
import { Refusal } from '../../platform/errors.js';
import { isId, parseInput, repeated } from '../../platform/input.js';
import { CHOICES } from '../../providers/printing/capabilities.js';

export const MAX_FILES = 10;

const TYPED = [
  'printer',
  ...CHOICES,
  'copies',
  'pages',
  'pagesPerSheet',
  'orientation',
  'scale',
  'hold',
  'printAt',
  'timeZone',
  // The file and the side in the preview, as in `<id>:3`.
  'view',
] as const;

/** One file's own page range, which it follows in place of `pages`. */
type RangeField = `pages:${string}`;

const rangeField = (documentId: string): RangeField => `pages:${documentId}`;

/** The print form's fields as they were typed, right or wrong. Empty ones are left out. */
export type Typed = Partial<Record<(typeof TYPED)[number] | RangeField, string>>;

export const typedFields = z
  .record(z.string(), z.unknown())
  .catch({})
  .transform((fields) => {
    const typed: Typed = {};
    const ids = [fields.document]
      .flat()
      .filter((id) => typeof id === 'string')
      .filter(isId);
    for (const name of [...TYPED, ...ids.slice(0, MAX_FILES).map(rangeField)]) {
      const value = fields[name];
      // Cut well above every field's own limit, so that too long stays too long.
      if (typeof value === 'string' && value !== '') typed[name] = value.slice(0, 300);
    }
    return typed;
  });

/** The range that a file follows, and the field that it comes from. */
export function rangeOf(typed: Typed, documentId: string) {
  const field = typed[rangeField(documentId)]?.trim() ? rangeField(documentId) : 'pages';
  return { field, pages: typed[field] };
}

const selection = z.object({ document: repeated(z.string('Name each document by its id.')) });

/** The stored documents that a form or an address names, in the order of printing. */
export function selectedIds(input: unknown): string[] {
  return [...new Set(parseInput(selection, input).document)].filter(Boolean);
}

/** The address holds the whole form, so that reloading or going back loses nothing. */
export function printPageUrl(slug: string, documentIds: string[], typed: Typed = {}): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(typed)) if (value) query.append(name, value);
  for (const id of documentIds) query.append('document', id);
  return `/o/${slug}/print${query.size > 0 ? '?' : ''}${query.toString()}`;
}

/** For work that goes on after a refusal. Any other error is thrown on. */
export function onlyRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  throw error;
}

export function reworded(refusal: Refusal, message: string): Refusal {
  const { code, status, field, retryAfterSeconds } = refusal;
  return new Refusal(code, message, { status, field, retryAfterSeconds, cause: refusal });
}

/** Among several files, says which one is meant. */
export function about(name: string, refusal: Refusal): Refusal {
  return reworded(refusal, `“${name}”: ${refusal.message}`);
}
