import { z } from 'zod';

/** Partners act on these, so a code is never renamed. docs/files.md explains each. */
export const WARNING_CODES = [
  'animation',
  'cut_off',
  'settings_changed',
  'size_uncertain',

  'characters_missing',
  'encoding_uncertain',

  'hidden_slides',
  'layout_by_printer',

  'attachments',
  'pictures_missing',
  'sent_unchanged',
  'styles_ignored',
  'xfa_form',
] as const;

/** Something about a document that will not print as its sender may expect. */
export const warningSchema = z.object({
  code: z.enum(WARNING_CODES).describe('Stable, for your code to act on. New codes may be added.'),
  message: z.string().describe('For a person to read.'),
});

export const warningsSchema = z.array(warningSchema);

export type Warning = z.infer<typeof warningSchema>;

/** Of a document's or a job's row. */
export function warningsOf(row: { warnings: unknown }): Warning[] {
  return warningsSchema.parse(row.warnings);
}

/** One for each code. A later warning replaces an earlier one. */
export function mergeWarnings(...lists: Warning[][]): Warning[] {
  return [...new Map(lists.flat().map((warning) => [warning.code, warning])).values()];
}
