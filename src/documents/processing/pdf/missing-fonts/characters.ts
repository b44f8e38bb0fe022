import { pdfium, readFloats, withPage } from '../pdfium.js';
import type { MissingFont } from './find-fonts.js';
import type { PdfObjects } from './objects.js';
import { bytesOf, hexOf, isString, parse, referenceOf, serialize, type Value } from './syntax.js';
import { Update, withStreams } from './update.js';

/** At this size, a distance is in thousandths of an em, as a font's widths are. */
const SIZE = 1000;
const SPACING = 100;
const MARKER_FONT = '<</Type/Font/Subtype/Type1/BaseFont/Courier>>';
const GBK_FONT =
  '<</Type/Font/Subtype/Type0/BaseFont/SimSun/Encoding/GBK-EUC-H/DescendantFonts[<</Type/Font/Subtype/CIDFontType2/BaseFont/SimSun/W[814 907 500 7716 7716 500]>>]>>';

/** What one code of a font stands for. */
export interface Character {
  code: number;
  /** Undefined if the PDF does not say. */
  text: string | undefined;
  /** In thousandths of an em. Undefined if the PDF leaves it to the font. */
  width: number | undefined;
}

/**
 * PDFium has the tables of every encoding and no call that reads them. So each shown code is put on
 * a line of a temporary page, whose text gives the character and whose layout gives the width.
 */
export function readCharacters(objects: PdfObjects, fonts: MissingFont[]): Character[][] {
  const update = new Update(objects.path);
  const pages = fonts.map((font) => {
    const lines = [...font.codes.keys()].map((code, line) => {
      // PDFium extracts no text from an object that has no width, as one blank glyph has not.
      const string = hexOf(code, code > 0xff || font.isLeadByte?.(0) ? 2 : 1);
      return `1 0 0 1 0 ${-2 * SIZE * line} Tm /F ${SIZE} Tf [${string}${string}] TJ /M ${SIZE} Tf (|) Tj`;
    });
    const content = update.addStream(`BT ${SPACING} Tc ${lines.join('\n')} ET`);
    return `/Resources<</Font<</F ${update.add(probeFont(font))}/M ${MARKER_FONT}>>>>/Contents ${content}`;
  });
  const found = update.withPages(pages, '', (document) =>
    fonts.map((font, index) => withPage(document, index, (page) => readLines(page, font))),
  );

  const maps = fonts.map(({ copies }) => referenceOf(copies[0]?.dictionary.get('/ToUnicode')));
  const streams = maps.filter((id) => objects.isStream(id));
  return withStreams(objects.path, streams, (textOf) =>
    fonts.map((font, index) => {
      const id = maps[index] ?? NaN;
      const stated = readToUnicode(objects.isStream(id) ? textOf(id) : '');
      const hasWidths = !font.isSimple || font.copies[0]?.dictionary.has('/Widths');
      return (found[index] ?? []).map(({ code, text, width }) => {
        const meant = unicodeOf(font, code) ?? text ?? stated(code);
        if (meant === '') return { code, text: meant, width: 0 };
        return { code, text: meant, width: hasWidths || isWestern(meant) ? width : undefined };
      });
    }),
  );
}

/** Whether every printer's own Helvetica, Times and Courier have all of a text's characters. */
export function isWestern(text = ''): boolean {
  return /^[\0-\xffŒœŠšŽžŸıŁłƒˆ˜ˇ˘˙˚˛˝–—‘’‚“”„†‡•…‰‹›⁄€™−ﬁﬂ]*$/.test(text);
}

/** The font written horizontally, and without a ToUnicode, which is for copying and not for showing. */
function probeFont({ copies, isSimple, encoding }: MissingFont): string {
  const dictionary = new Map(copies[0]?.dictionary);
  if (!isSimple && !dictionary.has('/DescendantFonts')) return GBK_FONT;
  if (!isSimple) dictionary.set('/Encoding', encoding.replace(/V$/, 'H'));
  dictionary.delete('/ToUnicode');
  return serialize(dictionary);
}

function readLines(page: number, { codes }: MissingFont): Character[] {
  const texts = new Map<number, string[]>();
  const textPage = pdfium.FPDFText_LoadPage(page);
  for (let index = 0; index < pdfium.FPDFText_CountChars(textPage); index++) {
    if (pdfium.FPDFText_IsGenerated(textPage, index)) continue;
    if (pdfium.FPDFText_HasUnicodeMapError(textPage, index)) continue;
    const object = pdfium.FPDFText_GetTextObject(textPage, index);
    const character = String.fromCodePoint(pdfium.FPDFText_GetUnicode(textPage, index));
    texts.set(object, [...(texts.get(object) ?? []), character]);
  }
  pdfium.FPDFText_ClosePage(textPage);
  return [...codes.keys()].map((code, line) => {
    const twice = texts.get(pdfium.FPDFPage_GetObject(page, 2 * line));
    const marker = pdfium.FPDFPage_GetObject(page, 2 * line + 1);
    const [, , , , end = 0] = readFloats(6, (out) => pdfium.FPDFPageObj_GetMatrix(marker, out));
    const text = twice?.slice(0, Math.ceil(twice.length / 2)).join('');
    return {
      code,
      text: text === '\ufffd' ? undefined : text,
      width: Math.round(end / 2 - SPACING),
    };
  });
}

/** In a Unicode encoding the code is the character. The second of two surrogates draws the pair. */
function unicodeOf({ encoding, codes }: MissingFont, code: number): string | undefined {
  if (!encoding.startsWith('/Uni')) return undefined;
  if (code < 0xd800 || code > 0xdfff) return String.fromCharCode(code);
  return code < 0xdc00 ? '' : String.fromCharCode(codes.get(code) ?? 0, code);
}

function readToUnicode(cmap: string): (code: number) => string | undefined {
  const ranges: { first: number; last: number; target: Value }[] = [];
  const numberOf = (value: Value = '') => parseInt(serialize(value).slice(1), 16);
  for (const [, kind, body = ''] of cmap.matchAll(/beginbf(char|range)([^]*?)endbf/g)) {
    const items = [parse(`[${body}]`)].flat();
    const step = kind === 'char' ? 2 : 3;
    for (let at = 0; at + step <= items.length; at += step) {
      const [first, last] = [numberOf(items[at]), numberOf(items[at + step - 2])];
      ranges.push({ first, last, target: items[at + step - 1] ?? '' });
    }
  }
  return (code) => {
    const { first = 0, target } =
      ranges.findLast((it) => it.first <= code && code <= it.last) ?? {};
    const [string, offset] = Array.isArray(target)
      ? [target[code - first], 0]
      : [target, code - first];
    if (typeof string !== 'string' || !isString(string)) return undefined;
    const text = new TextDecoder('utf-16be').decode(bytesOf(string));
    return text.slice(0, -1) + String.fromCharCode(text.charCodeAt(text.length - 1) + offset);
  };
}
