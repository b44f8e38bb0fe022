import { z } from 'zod';

/** The settings that are picked from a printer's own list, most fundamental first. */
export const CHOICES = [
  'mode',
  'paper',
  'paperType',
  'color',
  'sides',
  'tray',
  'quality',
  'borderless',
  'staple',
] as const;

export type Choice = (typeof CHOICES)[number];

const choice = z.enum(CHOICES);

const option = z.object({
  /** Platen's word where it has one: `a4`, `color`, `mono`, `one`, `long-edge`, `short-edge`. */
  value: z.string(),
  label: z.string(),
  /** The vendor's own word or number for it. */
  code: z.string().optional(),
  /** For paper. */
  size: z.object({ widthMm: z.number(), heightMm: z.number() }).optional(),
});

export const capabilitiesSchema = z.object({
  options: z.partialRecord(choice, z.array(option)),
  /**
   * Settings must fit one of these. A choice that a combination leaves out is free in it, so a
   * printer whose choices are independent has the single combination `{}`.
   */
  combinations: z.array(z.partialRecord(choice, z.array(z.string()))),
  /** What a job gets that leaves a choice out, where that is known. */
  defaults: z.partialRecord(choice, z.string()),
  /** The defaults that the print policy has set. The printer does not know them, so they are sent. */
  policyDefaults: z.array(choice).optional(),
  /** Whether the printer starts with the last page by default, for a vendor that must be told. */
  reverseOrder: z.boolean().optional(),
  /** Those that the vendor can be told. Platen lays pages out in either regardless. */
  orientations: z.array(z.enum(['portrait', 'landscape'])),
  maxCopies: z.number(),
  /** The file extensions that the vendor takes. */
  accepts: z.array(z.string()),
  maxBytes: z.number().nullable(),
});

export type Capabilities = z.infer<typeof capabilitiesSchema>;
export type ChoiceOption = z.infer<typeof option>;

export const printSettingsSchema = z.object({
  /** What a person or the print policy chose. The rest is left to the printer. */
  choices: z.partialRecord(choice, z.string()),
  copies: z.number(),
  /** The range as it was typed; empty for all pages. Applied before a vendor sees the file. */
  pages: z.string(),
  pagesPerSheet: z.literal([1, 2, 4]),
  orientation: z.enum(['auto', 'portrait', 'landscape']),
  /** Jobs from 0.1.0 have none. */
  scale: z.enum(['fit', 'actual']).default('fit'),
  /** The sheet that Platen laid the pages out on, where it did. It stands in for what was not chosen. */
  sheet: z
    .object({
      paper: z.string().optional(),
      orientation: z.enum(['portrait', 'landscape']).optional(),
    })
    .optional(),
});

export type PrintSettings = z.infer<typeof printSettingsSchema>;

export function chosenOption(
  { options }: Pick<Capabilities, 'options'>,
  { choices }: Pick<PrintSettings, 'choices'>,
  name: Choice,
): ChoiceOption | undefined {
  return options[name]?.find(({ value }) => value === choices[name]);
}

type Choices = PrintSettings['choices'];

/** The values of one choice that go together with the others already made. */
export function possibleValues(
  { options, combinations }: Capabilities,
  made: Choices,
  name: Choice,
): string[] {
  const allows = (combination: Capabilities['combinations'][number], it: Choice, value?: string) =>
    value === undefined || (combination[it]?.includes(value) ?? true);
  const fitting = combinations.filter((combination) =>
    CHOICES.every((other) => other === name || allows(combination, other, made[other])),
  );
  return (options[name] ?? [])
    .map(({ value }) => value)
    .filter((value) => fitting.some((combination) => allows(combination, name, value)));
}

/**
 * What a job gets that leaves this choice out, if that is known. A choice that depends on others
 * always has a value, since the printer's own default might not go with them.
 */
export function defaultValue(capabilities: Capabilities, made: Choices, name: Choice) {
  const possible = possibleValues(capabilities, made, name);
  const isDependent = capabilities.combinations.some((combination) => combination[name]);
  const fallback = isDependent ? possible[0] : undefined;
  return possible.find((it) => it === capabilities.defaults[name]) ?? fallback;
}

/** The choices with which a job will print, as far as they are known. */
export function withDefaults(capabilities: Capabilities, made: Choices): Choices {
  const choices = { ...made };
  for (const name of CHOICES) {
    const value = choices[name] ?? defaultValue(capabilities, choices, name);
    if (value !== undefined) choices[name] = value;
  }
  return choices;
}

/** The choices that the printer is told: those made, and the paper of Platen's layout. */
export function choicesToSend({ choices, sheet }: PrintSettings): Choices {
  return { ...(sheet?.paper && { paper: sheet.paper }), ...choices };
}

export const COLOR = { value: 'color', label: 'Colour' };
export const MONO = { value: 'mono', label: 'Black and white' };
export const ONE_SIDED = { value: 'one', label: 'One-sided' };
export const LONG_EDGE = { value: 'long-edge', label: 'Two-sided, long edge' };
export const SHORT_EDGE = { value: 'short-edge', label: 'Two-sided, short edge' };

export const paper = (value: string, label: string, widthMm: number, heightMm: number) => ({
  value,
  label,
  size: { widthMm, heightMm },
});

export const PAPERS = {
  a3: paper('a3', 'A3', 297, 420),
  a4: paper('a4', 'A4', 210, 297),
  a5: paper('a5', 'A5', 148, 210),
  a6: paper('a6', 'A6', 105, 148),
  letter: paper('letter', 'Letter', 215.9, 279.4),
  legal: paper('legal', 'Legal', 215.9, 355.6),
  tabloid: paper('tabloid', 'Tabloid', 279.4, 431.8),
  executive: paper('executive', 'Executive', 184.2, 266.7),
};
