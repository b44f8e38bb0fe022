import { renameSync, rmSync } from 'node:fs';
import type { Warning } from '../../../warnings.js';
import { damaged } from '../../refusals.js';
import { flatten } from '../flatten-form.js';
import { pdfium, savePdf, withPdf } from '../pdfium.js';
import { type Character, isWestern, readCharacters } from './characters.js';
import { findMissingFonts, type MissingFont } from './find-fonts.js';
import { PdfObjects } from './objects.js';
import { collectShownCodes } from './shown-codes.js';
import { addSubstitute } from './substitute.js';
import { parse, serialize } from './syntax.js';
import { Update } from './update.js';

/** Letters whose form depends on their neighbours. Unicode's presentation forms name the form. */
const CONTEXTUAL = /[\u0900-\u0dff]|[\u0620-\u06d3]/;
const NAMED_IN_WARNING = 3;

/**
 * If a PDF shows text in fonts that neither it nor a printer has, this writes a copy with
 * substitutes embedded.
 */
export function embedMissingFonts(
  path: string,
  outPath: string,
  hasForm: boolean,
): { replaced: boolean; warnings: Warning[] } {
  const copy = `${outPath}.embedded`;
  try {
    withPdf(path, '', (document) => saveUnlocked(document, copy));
    // A viewer may draw a form's answers anew, with characters that a subset lacks.
    if (hasForm && findMissingFonts(new PdfObjects(copy)).length > 0) flatten(copy, copy);
    const { replaced, doubtful } = embedIn(new PdfObjects(copy));
    if (replaced) renameSync(copy, outPath);
    return { replaced, warnings: doubtful.length > 0 ? [warningAbout(doubtful)] : [] };
  } finally {
    rmSync(copy, { force: true });
  }
}

/** PDFium writes each object once, and none of them packed. */
function saveUnlocked(document: number, path: string): void {
  if (pdfium.EPDF_IsEncrypted(document) && !pdfium.EPDF_RemoveEncryption(document)) {
    throw damaged('PDF');
  }
  savePdf(document, path);
}

function embedIn(objects: PdfObjects): { replaced: boolean; doubtful: MissingFont[] } {
  const declared = findMissingFonts(objects);
  if (declared.length > 0) collectShownCodes(objects, declared);
  const shown = declared.filter(({ isVisible, codes }) => isVisible && codes.size > 0);
  const readable = shown.filter(({ isLeadByte }) => isLeadByte);
  const doubtful = shown.filter(({ isLeadByte }) => !isLeadByte);
  if (readable.length === 0) return { replaced: false, doubtful };

  const update = new Update(objects.path);
  const changed = new Set<number>();
  readCharacters(objects, readable).forEach((characters, index) => {
    const font = readable[index];
    if (!font || (font.isSimple && characters.every(({ text }) => isWestern(text)))) return;
    // Glyph numbers alone say nothing, except to a printer that has this very font.
    if (characters.every(({ text }) => text === undefined)) {
      doubtful.push(font);
      return;
    }
    const { dictionary, lacking } = addSubstitute(update, font, characters, subsetTag(index));
    if (lacking.length > 0 || characters.some(isContextual)) doubtful.push(font);
    const substitute = parse(dictionary);
    for (const { dictionary: copy, id } of font.copies) {
      copy.clear();
      if (substitute instanceof Map) substitute.forEach((value, key) => copy.set(key, value));
      changed.add(id);
    }
  });
  for (const id of changed) update.set(id, serialize(objects.get(id) ?? ''), objects.dataOf(id));
  if (changed.size > 0) update.append();
  return { replaced: changed.size > 0, doubtful };
}

function isContextual({ text = '' }: Character): boolean {
  return CONTEXTUAL.test(text);
}

/** Six capital letters, which tell one subset from another. */
function subsetTag(index: number): string {
  return String(index)
    .padStart(6, '0')
    .replace(/\d/g, (digit) => String.fromCharCode(65 + Number(digit)));
}

function warningAbout(fonts: MissingFont[]): Warning {
  const names = [...new Set(fonts.map(({ name }) => name.slice(1, 60)))]
    .filter((name) => /^[ -~]+$/.test(name))
    .slice(0, NAMED_IN_WARNING);
  const list = names.length > 0 ? ` (${names.join(', ')})` : '';
  return {
    code: 'characters_missing',
    message: `This PDF does not contain all of its fonts${list}, and some of its text may print wrongly. Save it again with its fonts embedded.`,
  };
}
