import { z } from 'zod';
import { MAX_RANGE_LENGTH } from '../documents/page-range.js';
import { Refusal } from '../platform/errors.js';
import { optional, parseInput } from '../platform/input.js';
import {
  type Capabilities,
  type Choice,
  CHOICES,
  possibleValues,
  type PrintSettings,
  withDefaults,
} from '../providers/printing/capabilities.js';

export const CHOICE_LABELS: Record<Choice, string> = {
  mode: 'Print as',
  paper: 'Paper',
  paperType: 'Paper type',
  color: 'Colour',
  sides: 'Sides',
  tray: 'Tray',
  quality: 'Quality',
  borderless: 'Borders',
  staple: 'Staple',
};

const COPIES = 'Enter the copies as a whole number from 1 up.';
const numeric = (error: string) => z.union([z.number(), z.string().transform(Number)], error);
const choice = optional(z.string('Choose one of the printer’s options.').max(100));

/** What someone may ask for, from a form or as JSON. All of it is optional. */
export const askedSettings = z.object({
  copies: optional(numeric(COPIES).pipe(z.int(COPIES).min(1, COPIES))),
  pages: optional(
    z
      .string('Give the pages as text, such as "1-3,7".')
      .max(MAX_RANGE_LENGTH, `Keep the pages to ${MAX_RANGE_LENGTH} characters.`),
  ),
  pagesPerSheet: optional(
    numeric('Choose 1, 2 or 4.').pipe(z.literal([1, 2, 4], 'Choose 1, 2 or 4 pages per sheet.')),
  ),
  orientation: optional(
    z.enum(['auto', 'portrait', 'landscape'], 'Choose auto, portrait or landscape.'),
  ),
  scale: optional(z.enum(['fit', 'actual'], 'Choose fit or actual.')),
  mode: choice,
  paper: choice,
  paperType: choice,
  color: choice,
  sides: choice,
  tray: choice,
  quality: choice,
  borderless: choice,
  staple: choice,
});

export type AskedSettings = z.infer<typeof askedSettings>;

export function parseAskedSettings(input: unknown): AskedSettings {
  return parseInput(askedSettings, input);
}

export function askedFrom(settings: PrintSettings): AskedSettings {
  const { copies, pages, pagesPerSheet, orientation, scale, choices } = settings;
  return { copies, pages, pagesPerSheet, orientation, scale, ...choices };
}

/** For a job that has no printer to check them against. `askedFrom` gives them back. */
export function settingsAsAsked(asked: AskedSettings): PrintSettings {
  const { copies = 1, pages = '', pagesPerSheet = 1, orientation = 'auto', ...rest } = asked;
  const { scale = 'fit', ...fields } = rest;
  const choices: PrintSettings['choices'] = {};
  for (const name of CHOICES) if (fields[name] !== undefined) choices[name] = fields[name];
  return { choices, copies, pages: pages.trim(), pagesPerSheet, orientation, scale };
}

/** Checks what was asked against a printer, and adds the policy's defaults. Nothing asked is ever changed. */
export function resolveSettings(capabilities: Capabilities, asked: AskedSettings): PrintSettings {
  const settings = settingsAsAsked(asked);
  if (settings.copies > capabilities.maxCopies) {
    throw new Refusal('unsupported_setting', `The limit is ${capabilities.maxCopies} copies.`, {
      field: 'copies',
    });
  }
  checkScale(settings);
  const choices: PrintSettings['choices'] = {};
  for (const name of CHOICES) {
    const value = asked[name];
    if (value === undefined) continue;
    const possible = possibleValues(capabilities, choices, name);
    if (!possible.includes(value)) throw unsupported(capabilities, name, value, possible);
    choices[name] = value;
  }
  const expected = withDefaults(capabilities, choices);
  for (const name of capabilities.policyDefaults ?? []) choices[name] = expected[name];
  return { ...settings, choices };
}

export function checkScale({ scale, pagesPerSheet }: Omit<PrintSettings, 'choices'>): void {
  if (scale === 'fit' || pagesPerSheet === 1) return;
  const message =
    'Several pages fit on a sheet only when scaled. Choose one page per sheet, or fit.';
  throw new Refusal('unsupported_setting', message, { field: 'scale' });
}

function unsupported({ options }: Capabilities, name: Choice, value: string, possible: string[]) {
  const known = options[name]?.find((option) => option.value === value);
  const cause = known
    ? `"${known.label}" does not go with the other settings on this printer.`
    : `"${value}" is not available on this printer.`;
  const remedy = possible.length > 0 ? `Choose from: ${possible.join(', ')}.` : 'Leave it out.';
  return new Refusal('unsupported_setting', `${CHOICE_LABELS[name]}: ${cause} ${remedy}`, {
    field: name,
  });
}
