// A printer's choices in IPP's words, for telling a device about them and for reading its answer.
import { COLOR_MODE, QUALITY, SIDES } from '../../ipp/codes.js';
import { mediaNameOf, paperOf } from '../../ipp/media.js';
import {
  type Capabilities,
  type ChoiceOption,
  COLOR,
  LONG_EDGE,
  MONO,
  ONE_SIDED,
  PAPERS,
  possibleValues,
  type PrintSettings,
  SHORT_EDGE,
  withDefaults,
} from '../../providers/printing/capabilities.js';

export const OFFERED = [
  'paper',
  'paperType',
  'color',
  'sides',
  'tray',
  'quality',
  'staple',
] as const;
export type OfferedChoice = (typeof OFFERED)[number];

export interface Offered {
  /** A keyword, or the number of an enum. */
  keyword: string;
  /** Platen's word. With none, the choice is left to the printer. */
  value?: string;
  size?: ChoiceOption['size'];
}

const USUAL_PAPERS = [PAPERS.a4, PAPERS.letter, PAPERS.a3, PAPERS.a5, PAPERS.legal, PAPERS.tabloid];

/** IPP requires a value for each of these, also where the printer names none. */
const UNKNOWN: Record<OfferedChoice, Offered[]> = {
  paper: USUAL_PAPERS.map(({ size }) => ({ keyword: mediaNameOf(size), size })),
  paperType: [{ keyword: 'auto' }],
  color: [{ keyword: COLOR_MODE.color }],
  sides: [{ keyword: SIDES.one }],
  tray: [{ keyword: 'auto' }],
  quality: [{ keyword: String(QUALITY.normal) }],
  staple: [{ keyword: '3' }],
};

const TYPES = { plain: 'stationery', photo: 'photographic' };

const wordFor = (words: Record<string, string | number>) => (option: ChoiceOption) =>
  Object.entries(words).find(([value]) => value === option.value)?.[1];

const KEYWORD_OF = {
  paper: ({ code = '', size }: ChoiceOption) => paperOf(code)?.code ?? (size && mediaNameOf(size)),
  paperType: (option: ChoiceOption) =>
    wordFor(TYPES)(option) ?? /^[a-z][a-z0-9._-]*$/.exec(option.value)?.[0],
  color: wordFor(COLOR_MODE),
  sides: wordFor(SIDES),
  quality: wordFor(QUALITY),
  staple: ({ code }: ChoiceOption) => code,
};

/** What a job may ask for while it has no printer. Its release checks that against the real one. */
export function anyPrinter(paper = PAPERS.a4.value): Capabilities {
  return {
    options: {
      paper: USUAL_PAPERS,
      color: [COLOR, MONO],
      sides: [ONE_SIDED, LONG_EDGE, SHORT_EDGE],
    },
    combinations: [{}],
    defaults: { paper, color: COLOR.value, sides: ONE_SIDED.value },
    orientations: [],
    maxCopies: 99,
    accepts: ['pdf'],
    maxBytes: null,
  };
}

/** Letter where more printers start from it than from A4. */
export function usualPaper(printers: { capabilities: Capabilities }[]): string {
  const count = (paper: string) =>
    printers.filter(({ capabilities }) => capabilities.defaults.paper === paper).length;
  return count('letter') > count('a4') ? 'letter' : 'a4';
}

/** Every option that IPP can name, whether or not the policy allows it. */
export function keywordsOf({ options }: Capabilities, name: OfferedChoice): Offered[] {
  const listed = options[name] ?? [];
  const keywords = name === 'tray' ? trayKeywords(listed) : listed.map(KEYWORD_OF[name]);
  const named = listed.flatMap(({ value, size }, index) => {
    const keyword = keywords[index];
    const isFirst = keyword !== undefined && keywords.indexOf(keyword) === index;
    return isFirst ? { keyword: String(keyword), value, size } : [];
  });
  const needsAuto = (name === 'tray' || name === 'paperType') && !keywords.includes('auto');
  return named.length === 0 || needsAuto ? [...UNKNOWN[name], ...named] : named;
}

/** The options that a device is told of, the default first. Photo mode is for the print page. */
export function offerOf(capabilities: Capabilities, name: OfferedChoice): Offered[] {
  const usual = withDefaults(capabilities, {});
  const possible = possibleValues(capabilities, { mode: usual.mode }, name);
  const allowed = keywordsOf(capabilities, name).filter(
    ({ value }) => value === undefined || possible.includes(value),
  );
  const offer = allowed.length > 0 ? allowed : UNKNOWN[name];
  const first = [usual[name], 'auto', 'a4', 'normal']
    .map((wanted) => offer.find(({ value, keyword }) => (value ?? keyword) === wanted))
    .find(Boolean);
  return first ? [first, ...offer.filter((it) => it !== first)] : offer;
}

export function defaultsOf(capabilities: Capabilities): PrintSettings['choices'] {
  return Object.fromEntries(OFFERED.map((name) => [name, offerOf(capabilities, name)[0]?.value]));
}

const STANDARD_TRAY =
  /^(auto|main|alternate|large-capacity|manual|envelope|photo|main-roll|top|middle|bottom|side|left|right|center|rear|by-pass-tray|tray-([1-9]|1\d|20))$/;

/**
 * CUPS offers only the trays that have a standard keyword, and Windows hangs on one that is a bare
 * number, as ezeep's are. So each tray gets the keyword that its label suggests, or a free `tray-N`.
 */
function trayKeywords(trays: ChoiceOption[]): string[] {
  const suggested = trays.map(({ value, label }) => {
    const word = /\b(auto|manual|rear|envelope)/i.exec(label)?.[0].toLowerCase();
    const numbered = `tray-${/\d+/.exec(label)?.[0] ?? ''}`;
    return [value, word ?? '', numbered].find((it) => STANDARD_TRAY.test(it));
  });
  let number = 0;
  return suggested.map((keyword, index) => {
    if (keyword && suggested.indexOf(keyword) === index) return keyword;
    do number++;
    while (suggested.includes(`tray-${number}`));
    return `tray-${number}`;
  });
}
