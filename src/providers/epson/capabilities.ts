import { z } from 'zod';
import { type Capabilities, CHOICES as ALL_CHOICES } from '../printing/capabilities.js';
import { lenient, lenientList } from '../schemas.js';
import { optionsFor } from './vocabulary.js';

/** Epson says "20MB". This is the smaller of the two readings. */
export const MAX_BYTES = 20_000_000;

const CHOICES = ALL_CHOICES.filter((name) => name !== 'staple');
type Choice = (typeof CHOICES)[number];

const codes = lenient(lenientList(z.string()).transform(({ entries }) => entries));

// Epson marks none of these fields as required.
const paperType = z.object({
  paperType: z.string(),
  borderless: lenient(z.boolean()),
  paperSources: codes,
  printQualities: codes,
  doubleSided: lenient(z.boolean()),
});

export const capabilityReply = z.object({
  colorModes: codes,
  paperSizes: lenientList(
    z.object({ paperSize: z.string(), paperTypes: lenientList(paperType) }),
  ).optional(),
});

export const defaultsReply = z.object({ printSettings: z.record(z.string(), z.unknown()) });

/** Epson's name for each choice in `printSettings`. */
export const FIELDS = [
  ['paper', 'paperSize'],
  ['paperType', 'paperType'],
  ['color', 'colorMode'],
  ['sides', 'doubleSided'],
  ['tray', 'paperSource'],
  ['quality', 'printQuality'],
  ['borderless', 'borderless'],
] as const;

export interface ModeCapability {
  mode: string;
  isSupported: boolean;
  /** Absent if it could not be read. */
  reply?: z.infer<typeof capabilityReply>;
}

type DeviceDefaults = z.infer<typeof defaultsReply>['printSettings'];

/** Codes that go together. */
type Codes = Record<Choice, unknown[]>;

/** `known` stands in for a mode, or for defaults, that could not be read. */
export function capabilitiesFrom(
  modes: ModeCapability[],
  reported: DeviceDefaults | undefined,
  known?: Capabilities,
): Capabilities {
  const printSettings = reported ?? (known ? knownDefaults(known) : {});
  const rows = modes
    .filter(({ isSupported }) => isSupported)
    .flatMap((it) => {
      // A code that Platen has no word or size for is not offered.
      const read = mergePapers(rowsOf(it, printSettings)).filter((row) =>
        CHOICES.every((name) => optionsFor(name, row[name]).length > 0),
      );
      return read.length === 0 && known ? knownRows(known, it.mode) : read;
    });
  const offered = (name: Choice) => rows.flatMap((row) => row[name] ?? []);
  const defaults: Capabilities['defaults'] = { mode: 'document' };
  for (const [name, field] of FIELDS) {
    const [option] = optionsFor(name, [printSettings[field]]);
    if (option) defaults[name] = option.value;
  }
  return {
    options: byChoice((name) => optionsFor(name, offered(name))),
    combinations: rows.map((row) =>
      byChoice((name) => optionsFor(name, row[name] ?? []).map(({ value }) => value)),
    ),
    defaults,
    reverseOrder: z.boolean().safeParse(printSettings.reverseOrder).data,
    orientations: [],
    maxCopies: 99,
    // Which mode takes which files is unconfirmed, so pictures are always laid out by Platen.
    accepts: ['pdf'],
    maxBytes: MAX_BYTES,
  };
}

function codesOf({ options }: Capabilities, name: Choice, values: (string | undefined)[] = []) {
  return (options[name] ?? [])
    .filter(({ value }) => values.includes(value))
    .map(({ code }) => code);
}

function knownDefaults(known: Capabilities): DeviceDefaults {
  const codeOf = (name: Choice) => codesOf(known, name, [known.defaults[name]])[0];
  const fields = Object.fromEntries(FIELDS.map(([name, field]) => [field, codeOf(name)]));
  return { ...fields, reverseOrder: known.reverseOrder };
}

function knownRows(known: Capabilities, mode: string): Partial<Codes>[] {
  return known.combinations
    .filter((combination) => combination.mode?.includes(mode))
    .map((combination) => byChoice((name) => codesOf(known, name, combination[name])));
}

/** Where a row leaves out a list, it is taken to allow the device's default. */
function rowsOf({ mode, reply }: ModeCapability, usual: DeviceDefaults): Codes[] {
  return (reply?.paperSizes?.entries ?? []).flatMap(({ paperSize, paperTypes }) =>
    paperTypes.entries.map((type) => ({
      mode: [mode],
      paper: [paperSize],
      paperType: [type.paperType],
      color: reply?.colorModes ?? [usual.colorMode],
      sides: type.doubleSided ? ['none', 'long', 'short'] : ['none'],
      tray: type.paperSources ?? [usual.paperSource],
      quality: type.printQualities ?? [usual.printQuality],
      borderless: type.borderless ? [false, true] : [false],
    })),
  );
}

/** Most sizes allow the same as some other, and share a row with it. */
function mergePapers(rows: Codes[]): Codes[] {
  const merged = new Map<string, Codes>();
  for (const row of rows) {
    const key = JSON.stringify({ ...row, paper: undefined });
    merged.set(key, { ...row, paper: [...(merged.get(key)?.paper ?? []), ...row.paper] });
  }
  return [...merged.values()];
}

function byChoice<T>(valueOf: (name: Choice) => T): Partial<Record<Choice, T>> {
  return Object.fromEntries(CHOICES.map((name) => [name, valueOf(name)]));
}
