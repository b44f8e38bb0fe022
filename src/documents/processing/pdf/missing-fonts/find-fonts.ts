import type { PdfObjects } from './objects.js';
import { type Dictionary, nameOf, serialize, type Value } from './syntax.js';

const FONT_FILES = ['/FontFile', '/FontFile2', '/FontFile3'];
const SYMBOL_FONTS = /Symbol|Dingbats|Wingdings|Webdings/i;
/** Glyph names of other scripts, and of the Latin letters that Western European fonts lack. */
const FOREIGN_GLYPH =
  /^\/(afii\d+|uni(?!00)[\da-f]{4}|u[\da-f]{4,6}|\w+(cyrillic|hebrew|arabic|thai|tonos|ogonek|breve|macron|dotaccent|hungarumlaut|commaaccent|croat|horn|dotbelow|hookabove)|[clnrsz]acute|[cdelnrt]caron|uring|[st]cedilla|alpha|epsilon|iota|omicron|sigma|tau)$/i;
/** 宋体, 新宋体, 黑体, 楷体 and 仿宋 in GBK. Old programs declare them as fonts of one byte a character. */
const GBK_NAMES =
  /^\/(\xcb\xce\xcc\xe5|\xd0\xc2\xcb\xce|\xba\xda\xcc\xe5|\xbf\xac\xcc\xe5|\xb7\xc2\xcb\xce)/;
const CHARACTER_COLLECTION = /Japan1|GB1|CNS1|Korea1/;
const LEAD_BYTES: [RegExp, (byte: number) => boolean][] = [
  [/^\/(Identity-|Uni.*-(UCS2|UTF16)-(HW-)?)?[HV]$/, () => true],
  [/-RKSJ-[HV]$/, (byte) => (byte > 0x80 && byte < 0xa0) || (byte >= 0xe0 && byte <= 0xfc)],
  [/(EUC|B5|B5pc|UHC|UHC-HW|GBK2K)-[HV]$/, (byte) => byte > 0x80 && byte < 0xff],
];

/** A font that a PDF does not embed, and that a printer cannot be assumed to have. */
export interface MissingFont {
  name: string;
  /** Its dictionaries, each with the object that holds it. A merged PDF repeats its fonts. */
  copies: { dictionary: Dictionary; id: number }[];
  /** A simple font has one byte a character, and names its glyphs. */
  isSimple: boolean;
  /** Japan1, GB1, CNS1 or Korea1. */
  collection: string | undefined;
  encoding: string;
  /** Whether a byte starts a code of two. Undefined for an encoding that Platen cannot read. */
  isLeadByte: ((byte: number) => boolean) | undefined;
  /** The codes that the document shows, each with the one before it, which pairs surrogates. */
  codes: Map<number, number>;
  /** False if it is not used, or only for the invisible text of a scan. */
  isVisible: boolean;
}

export function findMissingFonts(objects: PdfObjects): MissingFont[] {
  const fonts = new Map<string, MissingFont>();
  for (const id of objects.marked.font) {
    for (const dictionary of fontsIn(objects.get(id))) {
      const found = describe(objects, dictionary);
      if (!found) continue;
      const key = serialize(resolved(objects, dictionary));
      const font: MissingFont = fonts.get(key) ?? {
        ...found,
        copies: [],
        codes: new Map(),
        isVisible: false,
      };
      font.copies.push({ dictionary, id });
      fonts.set(key, font);
    }
  }
  return [...fonts.values()];
}

/** A font is an object of its own, or is written out in a page's resources. */
function fontsIn(value: Value | undefined): Dictionary[] {
  if (!(value instanceof Map)) return [];
  return value.has('/BaseFont') ? [value] : [...value.values()].flatMap(fontsIn);
}

function describe(objects: PdfObjects, font: Dictionary) {
  const name = nameOf(objects.at(font, '/BaseFont'));
  const type = nameOf(objects.at(font, '/Subtype'));
  const descendant =
    objects.dictionaryAt(font, '/DescendantFonts', 0) ??
    objects.dictionaryAt(font, '/DescendantFonts');
  const descriptor = objects.dictionaryAt(descendant ?? font, '/FontDescriptor');
  if (FONT_FILES.some((key) => descriptor?.has(key))) return undefined;

  const composite = (encoding: string, ordering: Value = '') => ({
    name,
    encoding,
    isSimple: false,
    collection: CHARACTER_COLLECTION.exec(serialize(ordering))?.[0],
    isLeadByte: LEAD_BYTES.find(([pattern]) => pattern.test(encoding))?.[1],
  });
  if (type === '/Type0') {
    const ordering = objects.at(descendant, '/CIDSystemInfo', '/Ordering');
    return composite(nameOf(objects.at(font, '/Encoding')), ordering);
  }
  if (type === '/TrueType' && GBK_NAMES.test(name)) return composite('/GBK-EUC-H', 'GB1');

  const glyphs = objects.at(font, '/Encoding', '/Differences');
  if (type === '/Type3' || SYMBOL_FONTS.test(name) || !Array.isArray(glyphs)) return undefined;
  if (!glyphs.some((glyph) => FOREIGN_GLYPH.test(nameOf(glyph)))) return undefined;
  return { name, encoding: '', isSimple: true, collection: undefined, isLeadByte: () => false };
}

/** With what it refers to written out, so that equal fonts read alike. Streams stay references. */
function resolved(objects: PdfObjects, from: Value, depth = 0): Value {
  const value = objects.at(from) ?? from;
  if (depth > 4 || typeof value === 'string') return value;
  if (Array.isArray(value)) return value.map((item) => resolved(objects, item, depth + 1));
  if (value.has('/Length')) return from;
  return new Map([...value].map(([key, item]) => [key, resolved(objects, item, depth + 1)]));
}
