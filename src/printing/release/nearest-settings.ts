import type { PrintPolicy } from '../../generated/prisma/client.js';
import {
  type Capabilities,
  type Choice,
  type ChoiceOption,
  CHOICES,
  COLOR,
  defaultValue,
  LONG_EDGE,
  MONO,
  ONE_SIDED,
  PAPERS,
  possibleValues,
  type PrintSettings,
  SHORT_EDGE,
} from '../../providers/printing/capabilities.js';
import { violation } from '../policy.js';
import { askedFrom, CHOICE_LABELS } from '../settings.js';

type Options = Capabilities['options'];
type Choices = PrintSettings['choices'];

const STANDARD_OPTIONS: Options = {
  paper: Object.values(PAPERS),
  color: [COLOR, MONO],
  sides: [ONE_SIDED, LONG_EDGE, SHORT_EDGE],
};

/** A value as the first of these printers that has it describes it. */
export function optionOf(name: Choice, value: string, ...printers: Options[]): ChoiceOption {
  const known = [...printers, STANDARD_OPTIONS].flatMap((options) => options[name] ?? []);
  return known.find((option) => option.value === value) ?? { value, label: value };
}

export interface NearestSettings {
  settings: PrintSettings;
  /** One sentence for each setting that differs from what was asked. */
  changes: string[];
}

/**
 * Settings that this printer takes, as close as possible to those of a held job.
 * `heldFor` has the options of the printer that they were chosen for.
 */
export function nearestSettings(
  { capabilities, policy }: { capabilities: Capabilities; policy: PrintPolicy | null },
  asked: PrintSettings,
  heldFor: Options = {},
): NearestSettings {
  const changes: string[] = [];
  const note = (field: string, change: string) => {
    const byPolicy = violation(policy, askedFrom(asked), field);
    changes.push(byPolicy ? `${change} ${byPolicy.message}` : change);
  };

  const copies = Math.min(asked.copies, capabilities.maxCopies);
  if (copies < asked.copies) note('copies', `Copies: ${copies} instead of ${asked.copies}.`);

  const choices: Choices = {};
  for (const name of CHOICES) {
    const value = asked.choices[name];
    if (value === undefined) continue;
    if (possibleValues(capabilities, choices, name).includes(value)) {
      choices[name] = value;
      continue;
    }
    // A printer with no modes prints everything as a document.
    if (name === 'mode' && value === 'document' && !capabilities.options.mode) continue;
    const wanted = optionOf(name, value, heldFor, capabilities.options);
    const nearest = nearestOption(capabilities, choices, name, wanted);
    if (nearest) choices[name] = nearest.value;
    const change = `${CHOICE_LABELS[name]}: ${nearest?.label ?? 'the printer’s default'} instead of ${wanted.label}.`;
    const mayCut = name === 'paper' && asked.scale === 'actual';
    note(name, mayCut ? `${change} At actual size, edges may be cut off.` : change);
  }
  return { settings: { ...asked, copies, choices }, changes };
}

function nearestOption(
  capabilities: Capabilities,
  chosen: Choices,
  name: Choice,
  wanted: ChoiceOption,
): ChoiceOption | undefined {
  // Without a mode, the nearest paper could be one for photos, on which no document prints.
  const made = { mode: defaultValue(capabilities, chosen, 'mode'), ...chosen };
  const possible = possibleValues(capabilities, made, name);
  const options = (capabilities.options[name] ?? []).filter((it) => possible.includes(it.value));
  const distance = ({ value, size }: ChoiceOption) => {
    if (size && wanted.size) {
      return Math.hypot(size.widthMm - wanted.size.widthMm, size.heightMm - wanted.size.heightMm);
    }
    const areBothTwoSided = name === 'sides' && ![value, wanted.value].includes(ONE_SIDED.value);
    return areBothTwoSided || options.length === 1 ? 0 : Infinity;
  };
  const [nearest] = options
    .filter((option) => distance(option) < Infinity)
    .sort((a, b) => distance(a) - distance(b));
  return nearest ?? options.find(({ value }) => value === defaultValue(capabilities, made, name));
}
