// PWG 5101.1 media names, which carry their own size: `iso_a4_210x297mm`.
import { type ChoiceOption, PAPERS } from '../providers/printing/capabilities.js';

const NAME = /^([a-z0-9]+)_([a-z0-9.-]+)_(\d+(?:\.\d+)?)x(\d+(?:\.\d+)?)(mm|in)$/;
const MM_PER_INCH = 25.4;
const SIDE_MM = { least: 20, most: 1200 };

/** In the order in which they are offered. */
export const COMMON_MEDIA = new Map([
  ['iso_a4_210x297mm', PAPERS.a4],
  ['na_letter_8.5x11in', PAPERS.letter],
  ['iso_a3_297x420mm', PAPERS.a3],
  ['iso_a5_148x210mm', PAPERS.a5],
  ['iso_a6_105x148mm', PAPERS.a6],
  ['na_legal_8.5x14in', PAPERS.legal],
  ['na_ledger_11x17in', PAPERS.tabloid],
  ['na_executive_7.25x10.5in', PAPERS.executive],
]);

type Paper = Required<ChoiceOption>;

/** Undefined for a name that is no paper size, such as the bounds of a printer's custom sizes. */
export function paperOf(code: string): Paper | undefined {
  const common = COMMON_MEDIA.get(code);
  if (common) return { ...common, code };
  const [, standard, name, width, height, unit] = NAME.exec(code) ?? [];
  if (!standard || !name || /^(min|max)\b/.test(name) || code.length > 100) return undefined;
  const inMm = (length = '') =>
    Math.round(Number(length) * (unit === 'in' ? MM_PER_INCH : 1) * 100) / 100;
  const size = { widthMm: inMm(width), heightMm: inMm(height) };
  if (Object.values(size).some((side) => side < SIDE_MM.least || side > SIDE_MM.most))
    return undefined;
  const measures = `${width ?? ''} × ${height ?? ''} ${unit ?? ''}`;
  // JIS has a B5 of its own, and North America an envelope called A2.
  const value = standard !== 'iso' && /^[abc]\d+$/.test(name) ? `${standard}-${name}` : name;
  const title = /^([a-z]+-)?[abc]\d+$|^dl$/.test(value)
    ? labelOf(value).toUpperCase()
    : labelOf(name);
  return { value, label: /\dx\d/.test(name) ? measures : `${title} (${measures})`, code, size };
}

/** A PWG name for any paper, also one that a provider has named. */
export function mediaNameOf({ widthMm, heightMm }: Paper['size']): string {
  const [short, long] = [Math.min(widthMm, heightMm), Math.max(widthMm, heightMm)];
  const common = [...COMMON_MEDIA].find(
    ([, { size }]) => Math.abs(size.widthMm - short) < 1 && Math.abs(size.heightMm - long) < 1,
  );
  const measures = `${Math.round(short * 100) / 100}x${Math.round(long * 100) / 100}mm`;
  // The middle part is a name, which may hold no dot.
  return common?.[0] ?? `custom_${measures.replaceAll('.', '-')}_${measures}`;
}

/** `tray-2` reads as "Tray 2". */
export function labelOf(keyword: string): string {
  const words = keyword.replaceAll(/[-_]/g, ' ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}
