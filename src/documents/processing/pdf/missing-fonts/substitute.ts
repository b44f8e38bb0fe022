import { type Outline, writeCff } from '../../fonts/cff.js';
import { CHINESE, type Family, JAPANESE, KOREAN, MONO, SANS, SERIF } from '../../fonts/families.js';
import { Font } from '../../fonts/font.js';
import { familiesFor } from '../../typesetting/font-fallback.js';
import { type Character, isWestern } from './characters.js';
import type { MissingFont } from './find-fonts.js';
import { hexOf } from './syntax.js';
import type { Update } from './update.js';

const EM = 1000;
const FULL_WIDTH = 900;
const ITALIC_SLANT = 0.2;
const BLANK = /^[\s\p{Cc}\p{Default_Ignorable_Code_Point}]*$/u;
const EAST_ASIAN = new Map([
  ['Japan1', JAPANESE],
  ['Korea1', KOREAN],
  ['GB1', CHINESE],
  ['CNS1', CHINESE],
]);
const IDENTITY = '/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>';
/** A CMap may list no more than this at a time. */
const BLOCK = 100;

/**
 * Adds a font that has the missing one's codes and widths, and Platen's glyphs. The pages' content
 * then needs no change. Returns the font's dictionary, and the characters that no font has.
 */
export function addSubstitute(
  update: Update,
  font: MissingFont,
  characters: Character[],
  tag: string,
): { dictionary: string; lacking: Character[] } {
  const lacking: Character[] = [];
  const glyphs = characters
    .toSorted((a, b) => a.code - b.code)
    .map((character) => {
      const glyph = glyphFor(font, character);
      if (!glyph) lacking.push(character);
      const drawn = glyph ?? glyphFor(font, { ...character, text: '\ufffd' });
      return { width: 0, outline: [], ...drawn, cid: character.code, text: character.text };
    });

  const name = `${tag}+Substitute`;
  const file = update.addStream(writeCff(name, glyphs), '/Subtype/CIDFontType0C');
  const descriptor = update.add(
    `<</Type/FontDescriptor/FontName/${name}/Flags 4/FontBBox[-1000 -500 2000 1200]/ItalicAngle 0/Ascent 880/Descent -120/CapHeight 730/StemV 80/FontFile3 ${file}>>`,
  );
  const widths = glyphs.map(({ cid, width }) => `${cid}[${width}]`).join('\n');
  const descendant = update.add(
    `<</Type/Font/Subtype/CIDFontType0/BaseFont/${name}${IDENTITY}/FontDescriptor ${descriptor}/W[${widths}]>>`,
  );

  const isWide = font.isLeadByte?.(0) ?? false;
  const codeOf = (code: number) => hexOf(code, isWide || code > 0xff ? 2 : 1);
  const mode = Number(isVertical(font));
  const cids = glyphs.map(({ cid }) => `${codeOf(cid)} ${cid}`);
  const encoding = isWide
    ? `/Identity-${mode ? 'V' : 'H'}`
    : update.addStream(
        cmapOf(font, `/CMapName/${tag} def/CMapType 1 def/WMode ${mode} def`, 'cidchar', cids),
        `/Type/CMap/CMapName/${tag}${IDENTITY}/WMode ${mode}`,
      );
  const texts = glyphs.flatMap(({ cid, text }) =>
    text ? `${codeOf(cid)} <${Buffer.from(text, 'utf16le').swap16().toString('hex')}>` : [],
  );
  const toUnicode = update.addStream(
    cmapOf(font, '/CMapName/Adobe-Identity-UCS def/CMapType 2 def', 'bfchar', texts),
  );
  const dictionary = `<</Type/Font/Subtype/Type0/BaseFont/${name}/Encoding ${encoding}/DescendantFonts[${descendant}]/ToUnicode ${toUnicode}>>`;
  return { dictionary, lacking };
}

function isVertical({ encoding }: MissingFont): boolean {
  return encoding.endsWith('V');
}

/** Narrowed to the PDF's width if it is wider, and otherwise centred in it. */
function glyphFor(
  missing: MissingFont,
  character: Character,
): { width: number; outline: Outline } | undefined {
  const { code, text = code === 0 ? '' : undefined } = character;
  if (text === undefined) return undefined;
  if (BLANK.test(text)) return { width: character.width ?? 0, outline: [] };
  const isBold = /bold|black|heavy|-W[6-9]/i.test(missing.name);
  const path = familiesOf(missing, text, character.width)
    .flatMap(({ regular, bold }) => (isBold && bold ? [bold, regular] : [regular]))
    .find((it) => Array.from(text).every((one) => Font.open(it).glyphOf(one)));
  if (!path) return undefined;

  const { outline, advance } = Font.open(path).trace(text, isVertical(missing));
  const width = character.width ?? Math.round(advance * EM);
  const scale = width > 0 ? Math.min(EM, width / advance) : EM;
  const left = advance > 0 && width > 0 ? (width - advance * scale) / 2 : 0;
  const slant = /italic|oblique/i.test(missing.name) ? ITALIC_SLANT : 0;
  return {
    width,
    outline: outline.map(({ type, points }) => ({
      type,
      points: points.map(({ x, y }) => ({ x: left + x * scale + y * EM * slant, y: y * EM })),
    })),
  };
}

function familiesOf({ name, collection = '' }: MissingFont, text: string, width = 0): Family[] {
  const isSerif = /times|roman|georgia|garamond|cambria|(?<!sans.?)serif/i.test(name);
  const latin = /courier|mono|consol/i.test(name) ? MONO : isSerif ? SERIF : SANS;
  const families = familiesFor(text, 'regular', collection === 'Japan1');
  const own = EAST_ASIAN.get(collection);
  // East Asian fonts have forms of punctuation and symbols that fill a whole square.
  if (own && width >= FULL_WIDTH && !/^[ -~]$/.test(text)) return [own, CHINESE, ...families];
  return families[0] === SANS || isWestern(text) ? [latin, ...families] : families;
}

function cmapOf(font: MissingFont, header: string, kind: string, entries: string[]): string {
  const blocks = (name: string, lines: string[]) =>
    Array.from({ length: Math.ceil(lines.length / BLOCK) }, (_, index) => {
      const block = lines.slice(index * BLOCK, (index + 1) * BLOCK);
      return [`${block.length} begin${name}`, ...block, `end${name}`].join('\n');
    });
  return [
    '/CIDInit /ProcSet findresource begin 12 dict begin begincmap',
    `${IDENTITY} def ${header}`,
    ...blocks('codespacerange', codeSpaceOf(font)),
    ...blocks(kind, entries),
    'endcmap CMapName currentdict /CMap defineresource pop end end',
  ].join('\n');
}

/** One range for each run of first bytes whose codes have the same length. */
function codeSpaceOf({ isLeadByte = () => false }: MissingFont): string[] {
  const ranges: string[] = [];
  for (let first = 0, byte = 0; byte <= 0xff; byte++) {
    if (byte < 0xff && isLeadByte(byte) === isLeadByte(byte + 1)) continue;
    ranges.push(
      isLeadByte(byte)
        ? `${hexOf(first << 8, 2)} ${hexOf((byte << 8) + 0xff, 2)}`
        : `${hexOf(first, 1)} ${hexOf(byte, 1)}`,
    );
    first = byte + 1;
  }
  return ranges;
}
