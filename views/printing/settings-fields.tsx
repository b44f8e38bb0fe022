import type { OfferedChoice } from '../../src/printing/pages/offered-choices.js';
import type { PrintPageData } from '../../src/printing/pages/print-page.service.js';
import { Input, Select } from '../components/fields.js';

const EVERYDAY: OfferedChoice['name'][] = ['color', 'sides', 'paper'];
const PER_SHEET = ['1', '2', '4'].map((value) => ({ value, label: value }));
const ORIENTATIONS = [
  { value: 'auto', label: 'Automatic' },
  { value: 'portrait', label: 'Portrait' },
  { value: 'landscape', label: 'Landscape' },
];
const SCALES = [
  { value: 'fit', label: 'Fit to the paper' },
  { value: 'actual', label: 'Actual size' },
];

interface Props extends Pick<PrintPageData, 'settings' | 'choices' | 'errors'> {
  typed: { copies?: string; pages?: string };
  files: readonly unknown[];
  maxCopies: number;
}

export function SettingsFields(props: Props) {
  const { typed, settings, choices, files, errors, maxCopies } = props;
  const everyday = choices.filter(({ name }) => name === 'mode' || EVERYDAY.includes(name));
  const others = choices.filter((it) => !everyday.includes(it));
  // Folded away, a remembered setting would come as a surprise.
  const changed = [
    settings.pagesPerSheet > 1 && `${settings.pagesPerSheet} pages per sheet`,
    ORIENTATIONS.slice(1).find(({ value }) => value === settings.orientation)?.label,
    SCALES.slice(1).find(({ value }) => value === settings.scale)?.label,
    ...others.map(({ chosen, usual }) => chosen !== usual && chosen?.label),
  ].filter(Boolean);
  const hasError = [
    'pagesPerSheet',
    'orientation',
    'scale',
    ...others.map(({ name }) => name),
  ].some((name) => name in errors);
  return (
    <div id="settings" class="settings">
      <Input
        name="copies"
        label="Copies"
        type="number"
        min={1}
        max={maxCopies}
        value={typed.copies ?? 1}
      />
      <Input
        name="pages"
        label="Pages"
        value={typed.pages}
        placeholder="All, or 1-3, 7"
        autocomplete="off"
        hint={
          files.length > 1 && typed.pages ? 'Of each file that has no range of its own.' : undefined
        }
      />
      {everyday.map((choice) => (
        <ChoiceField {...choice} />
      ))}
      <details id="more" open={hasError}>
        <summary>
          More settings {changed.length > 0 && <small>{changed.join(' · ')}</small>}
        </summary>
        <Select
          name="pagesPerSheet"
          label="Pages per sheet"
          value={String(settings.pagesPerSheet)}
          options={PER_SHEET}
        />
        <Select
          name="orientation"
          label="Orientation"
          value={settings.orientation}
          options={ORIENTATIONS}
        />
        <Select name="scale" label="Scale" value={settings.scale} options={SCALES} />
        {others.map((choice) => (
          <ChoiceField {...choice} />
        ))}
      </details>
    </div>
  );
}

function ChoiceField(choice: OfferedChoice) {
  const { name, label, options, chosen, usual, gaveWay } = choice;
  const hint = gaveWay ? 'Changed: the earlier choice is not possible here.' : undefined;
  if (options.length === 1) {
    if (!EVERYDAY.includes(name) && !gaveWay) return null;
    return (
      <div id={`choice-${name}`} class="field">
        <span class="label">{label}</span>
        <span class="fixed">{options[0]?.label}</span>
        {hint && <p class="hint">{hint}</p>}
      </div>
    );
  }
  const origin = choice.isPrintersDefault ? 'Printer’s default' : 'Default';
  // A narrow field has room for the value alone, so its origin is a heading in the open list.
  const unset = { value: '', label: usual?.label ?? origin, group: usual && origin };
  // Document or photo is a choice about the file, for which a printer has no default.
  const isMode = name === 'mode';
  return (
    <div id={`choice-${name}`}>
      <Select
        name={name}
        label={label}
        hint={hint}
        value={(isMode && chosen === usual ? undefined : chosen?.value) ?? ''}
        options={
          isMode
            ? options.map((it) => (it === usual ? { ...it, value: '' } : it))
            : [unset, ...options]
        }
      />
    </div>
  );
}
