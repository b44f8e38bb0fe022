// Reads a printer's attributes as Platen's choices, and as the profile by which its jobs are sent.
import { tidyText } from '../platform/input.js';
import {
  type Capabilities,
  type ChoiceOption,
  COLOR,
  LONG_EDGE,
  MONO,
  ONE_SIDED,
  SHORT_EDGE,
} from '../providers/printing/capabilities.js';
import type { Attributes } from './attributes.js';
import { COLOR_MODE, DOCUMENT_FORMAT, OPERATION, QUALITY, SIDES } from './codes.js';
import { COMMON_MEDIA, labelOf, paperOf } from './media.js';
import { BACK_SIDES, type IppProfile } from './printer-report.js';

const MAX_OPTIONS = 100;
const MAX_COPIES = 999;
/** Platen repeats a raster's pages itself. */
const MAX_RASTER_COPIES = 99;

/** What Platen cannot lay out goes unchanged to a printer that takes it. */
const PRINTER_LANGUAGES = {
  ps: 'application/postscript',
  pcl: 'application/vnd.hp-pcl',
  hpgl: 'application/vnd.hp-hpgl',
  xps: 'application/vnd.ms-xpsdocument',
  oxps: 'application/oxps',
};

const STAPLES = [
  { value: 'none', label: 'No staple', code: '3' },
  { value: 'staple', label: 'Staple', code: '4' },
  { value: 'top-left', label: 'Top left', code: '20' },
  { value: 'top-right', label: 'Top right', code: '22' },
  { value: 'two-left', label: 'Two on the left', code: '28' },
  { value: 'two-top', label: 'Two at the top', code: '29' },
];

const SIDE_OPTIONS = [
  { ...ONE_SIDED, code: SIDES.one },
  { ...LONG_EDGE, code: SIDES['long-edge'] },
  { ...SHORT_EDGE, code: SIDES['short-edge'] },
];

const QUALITIES = Object.entries(QUALITY).map(([value, code]) => ({
  value,
  label: labelOf(value),
  code: String(code),
}));

export function profileOf(printer: Attributes, version: number): IppProfile {
  const formats = keywordsIn(printer, 'document-format-supported');
  const [copies] = printer.ranges('copies-supported');
  const operations = printer.integers('operations-supported');
  return {
    version,
    model: tidyText(printer.string('printer-make-and-model') ?? '', 100),
    uuid: printer
      .string('printer-uuid')
      ?.replaceAll(/[^\w:-]/g, '')
      .slice(0, 100),
    hasCreateJob: [OPERATION.createJob, OPERATION.sendDocument].every((it) =>
      operations.includes(it),
    ),
    formats,
    maxCopies: Math.max(1, copies?.max ?? 1),
    canCollate: printer
      .strings('multiple-document-handling-supported')
      .includes('separate-documents-collated-copies'),
    scalings: keywordsIn(printer, 'print-scaling-supported'),
    colorAttribute: (['print-color-mode', 'output-mode'] as const).find((name) =>
      printer.has(`${name}-supported`),
    ),
    raster: rasterOf(printer, formats),
  };
}

/** The printer's own spelling of a media type, if it takes it. */
export function formatIn({ formats }: Pick<IppProfile, 'formats'>, mediaType: string) {
  return formats.find((it) => it.toLowerCase() === mediaType);
}

function rasterOf(printer: Attributes, formats: string[]): IppProfile['raster'] {
  const urf = printer.strings('urf-supported').flatMap((it) => it.split(','));
  // DM1 to DM4 name the same four back sides, in this order.
  const urfBackSide = BACK_SIDES[Number(urf.find((it) => /^DM\d$/.test(it))?.[2]) - 1];
  // Some printers capitalize these keywords.
  const pwgTypes = printer
    .strings('pwg-raster-document-type-supported')
    .map((it) => it.toLowerCase());
  const pwgBackSide = printer.string('pwg-raster-document-sheet-back');
  const spaces = ['srgb_8', 'sgray_8', 'black_1'] as const;
  const urfSpaces = { srgb_8: /^SRGB24\b/, sgray_8: /^W8\b/, black_1: undefined };
  const candidates = [
    {
      format: 'pwg' as const,
      resolutions: printer.resolutions('pwg-raster-document-resolution-supported'),
      colorSpaces: spaces.filter((space) => pwgTypes.includes(space)),
      backSide: BACK_SIDES.find((it) => it === pwgBackSide) ?? urfBackSide ?? 'normal',
    },
    {
      format: 'urf' as const,
      resolutions: (urf.find((it) => /^RS\d/.test(it))?.match(/\d+/g) ?? []).map((dpi) => ({
        x: Number(dpi),
        y: Number(dpi),
      })),
      colorSpaces: spaces.filter((space) => urf.some((it) => urfSpaces[space]?.test(it))),
      backSide: urfBackSide ?? 'normal',
    },
  ];
  // Some printers list PWG Raster without saying how they want it.
  return candidates
    .map((it) => ({
      ...it,
      resolutions: it.resolutions
        .filter(({ x, y }) => Math.min(x, y) >= 72 && Math.max(x, y) <= 1200)
        .slice(0, MAX_OPTIONS),
    }))
    .find(
      ({ format, resolutions, colorSpaces }) =>
        formatIn({ formats }, DOCUMENT_FORMAT[format]) &&
        resolutions.length * colorSpaces.length > 0,
    );
}

export function capabilitiesOf(printer: Attributes, profile: IppProfile): Capabilities {
  const mediaMembers = printer.strings('media-col-supported');
  const ofMedia = (member: string) =>
    mediaMembers.includes(member) ? keywordOptions(printer, `${member}-supported`) : [];
  const among = (known: ChoiceOption[], supported: unknown[]) =>
    known.filter(({ code }) => supported.map(String).includes(code ?? ''));
  const staple = among(STAPLES, [3, ...printer.integers('finishings-supported')]);
  const offered = {
    paper: papersOf(printer),
    paperType: ofMedia('media-type'),
    color: colorsOf(printer, profile),
    sides: among(SIDE_OPTIONS, [SIDES.one, ...printer.strings('sides-supported')]),
    tray: ofMedia('media-source'),
    quality: among(QUALITIES, printer.integers('print-quality-supported')),
    staple: staple.length > 1 ? staple : [],
  };

  const ready = printer.strings('media-ready');
  const named = printer.strings('media-default');
  const colorDefault = printer.string(`${profile.colorAttribute ?? ''}-default`);
  const defaultCodes = {
    // A factory default of Letter is no use where A4 is loaded.
    paper: [...named.filter((it) => ready.includes(it)), ...ready, ...named],
    color: [colorDefault, COLOR_MODE.color, COLOR_MODE.mono],
    sides: [printer.string('sides-default'), SIDES.one],
    quality: [printer.integer('print-quality-default')],
    staple: [printer.integer('finishings-default')],
  };
  const defaults: Capabilities['defaults'] = {};
  for (const name of ['paper', 'color', 'sides', 'quality', 'staple'] as const) {
    const [option] = defaultCodes[name].flatMap((code) => among(offered[name], [code]));
    if (option) defaults[name] = option.value;
  }

  const ownCopies = formatIn(profile, DOCUMENT_FORMAT.pdf) ? profile.maxCopies : 1;
  const languages = Object.entries(PRINTER_LANGUAGES).filter(([, type]) => formatIn(profile, type));
  return {
    options: Object.fromEntries(Object.entries(offered).filter(([, list]) => list.length > 0)),
    combinations: [{}],
    defaults,
    orientations: [],
    maxCopies: Math.min(MAX_COPIES, Math.max(ownCopies, profile.raster ? MAX_RASTER_COPIES : 1)),
    accepts: ['pdf', ...languages.map(([extension]) => extension)],
    maxBytes: null,
  };
}

function papersOf(printer: Attributes): ChoiceOption[] {
  const supported = printer.strings('media-supported');
  const common = [...COMMON_MEDIA.keys()].filter((name) => supported.includes(name));
  const papers = new Map<string, ChoiceOption>();
  for (const paper of [...common, ...supported].map(paperOf)) {
    if (paper && !papers.has(paper.value)) papers.set(paper.value, paper);
  }
  return [...papers.values()].slice(0, MAX_OPTIONS);
}

function colorsOf(printer: Attributes, profile: IppProfile): ChoiceOption[] {
  const modes = printer.strings(`${profile.colorAttribute ?? ''}-supported`);
  const spaces = formatIn(profile, DOCUMENT_FORMAT.pdf) ? undefined : profile.raster?.colorSpaces;
  const isColor = printer.boolean('color-supported') ?? modes.includes(COLOR_MODE.color);
  const hasColor = isColor && (spaces?.includes('srgb_8') ?? true);
  const hasGrey = profile.raster?.colorSpaces.some((it) => it !== 'srgb_8');
  const hasMono = !hasColor || hasGrey === true || modes.includes(COLOR_MODE.mono);
  return [
    ...(hasColor ? [{ ...COLOR, code: COLOR_MODE.color }] : []),
    ...(hasMono ? [{ ...MONO, code: COLOR_MODE.mono }] : []),
  ];
}

function keywordOptions(printer: Attributes, name: string): ChoiceOption[] {
  const labels = new Map([
    ['auto', 'Automatic'],
    ['stationery', 'Plain paper'],
  ]);
  const options = keywordsIn(printer, name).map((code) => ({
    value: code,
    label: labels.get(code) ?? labelOf(code.replace(/^(com|jp|org)\.[\w]+[.-]/, '')),
    code,
  }));
  return options.length > 1 ? options : [];
}

function keywordsIn(printer: Attributes, name: string): string[] {
  const keywords = printer.strings(name).filter((it) => /^[\x20-\x7e]{1,100}$/.test(it));
  return [...new Set(keywords)].slice(0, MAX_OPTIONS);
}
