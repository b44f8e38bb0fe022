import { Refusal } from '../../../platform/errors.js';
import type { Warning } from '../../warnings.js';
import { describeAttachments } from '../attachments.js';
import { readPart } from '../file-part.js';
import type { Inspection, InspectRequest } from '../model.js';
import { badFile, checkPageCount, damaged } from '../refusals.js';
import { embeddedFiles } from './embedded-files.js';
import { findMissingFonts } from './missing-fonts/find-fonts.js';
import { PdfObjects } from './missing-fonts/objects.js';
import { pdfium, readText, savePdf, sizeOfPage, withPage, withPdf } from './pdfium.js';

const MAY_PRINT = 0b100;
const FORM_XFA_ONLY = 2;
const FORM_XFA_OVER_PAGES = 3;
const WIDGET = 20;
const PLACEHOLDER_TEXT =
  /please wait|if this message is not eventually replaced|requires adobe reader/i;
const RIGHTS_MANAGED = 'MicrosoftIRMServices Protected PDF';
const TAIL_BYTES = 64 * 1024;

export async function inspectPdf(request: InspectRequest): Promise<Inspection> {
  const { path, outPath } = request;
  checkEnding(path);
  const { hasForm, ...inspection } = open(request);
  const latest = () => (inspection.replaced ? outPath : path);
  if (hasForm && (await import('./flatten-form.js')).flattenIfNeeded(latest(), outPath)) {
    inspection.replaced = true;
  }
  const objects = new PdfObjects(latest());
  if (objects.isComplete && findMissingFonts(objects).length === 0) return inspection;

  const { embedMissingFonts } = await import('./missing-fonts/embed-fonts.js');
  const { replaced, warnings } = embedMissingFonts(latest(), outPath, hasForm);
  return {
    ...inspection,
    replaced: inspection.replaced || replaced,
    warnings: [...inspection.warnings, ...warnings],
  };
}

function open({ path, outPath, password }: InspectRequest): Inspection & { hasForm: boolean } {
  const read = (document: number) => ({
    ...describe(document),
    hasForm: pdfium.FPDF_GetFormType(document) !== 0,
  });
  try {
    return withPdf(path, '', read);
  } catch (error) {
    if (!password || !(error instanceof Refusal) || error.field !== 'password') throw error;
    return withPdf(path, password, (document) => {
      const inspection = read(document);
      if (!pdfium.EPDF_RemoveEncryption(document)) throw damaged('PDF');
      savePdf(document, outPath);
      return { ...inspection, replaced: true };
    });
  }
}

/** PDFium would repair a file that was cut short, and print what is left without a word. */
function checkEnding(path: string): void {
  const tail = readPart(path, -TAIL_BYTES, TAIL_BYTES).toString('latin1');
  const end = Math.max(tail.lastIndexOf('startxref'), tail.lastIndexOf('%%EOF'));
  if (end === -1 || /\d \d+ obj\b/.test(tail.slice(end))) {
    throw badFile(
      'truncated_file',
      'This PDF is cut short: its end is missing. Download or save it again, then try the new copy.',
    );
  }
}

function describe(document: number): Inspection {
  if (!(pdfium.FPDF_GetDocPermissions(document) & MAY_PRINT)) {
    throw badFile(
      'printing_forbidden',
      'The author of this PDF does not allow printing. Ask them for a copy that may be printed.',
    );
  }
  const pageCount = pdfium.FPDF_GetPageCount(document);
  if (pageCount === 0) throw badFile('empty_file', 'This PDF has no pages. Choose another file.');
  checkPageCount(pageCount);
  // The count is only a claim; this finds pages that are missing.
  for (let index = 0; index < pageCount; index++) sizeOfPage(document, index);

  const files = embeddedFiles(document);
  if (files.some(({ name }) => name.startsWith(RIGHTS_MANAGED))) {
    throw badFile(
      'encrypted_file',
      'This PDF is locked with rights management, and shows only a cover page. Ask its author for an unlocked copy.',
    );
  }
  const { attachments, warnings } = describeAttachments(files);
  return {
    kind: 'pdf',
    extension: 'pdf',
    mediaType: 'application/pdf',
    pageCount,
    encoding: null,
    attachments,
    warnings: [...checkXfa(document, pageCount), ...warnings],
    replaced: false,
  };
}

/** A dynamic XFA form is drawn by Adobe's viewers. Its own page only tells other viewers so. */
function checkXfa(document: number, pageCount: number): Warning[] {
  const type = pdfium.FPDF_GetFormType(document);
  if (type !== FORM_XFA_ONLY && type !== FORM_XFA_OVER_PAGES) return [];
  const isPlaceholder = withPage(document, 0, (page) => {
    if (hasFields(page)) return false;
    return (type === FORM_XFA_ONLY && pageCount === 1) || PLACEHOLDER_TEXT.test(textOf(page));
  });
  if (isPlaceholder) {
    throw badFile(
      'xfa_form',
      'This is a dynamic XFA form, and only its placeholder page would print. To flatten it, open it in Adobe Acrobat Reader and print it to a PDF printer, such as Microsoft Print to PDF. Then print that copy.',
    );
  }
  const message =
    'This is an XFA form, whose pages may not show its latest answers. Check the preview.';
  return type === FORM_XFA_ONLY ? [{ code: 'xfa_form', message }] : [];
}

function hasFields(page: number): boolean {
  return Array.from({ length: pdfium.FPDFPage_GetAnnotCount(page) }).some((_, index) => {
    const annotation = pdfium.FPDFPage_GetAnnot(page, index);
    const subtype = pdfium.FPDFAnnot_GetSubtype(annotation);
    pdfium.FPDFPage_CloseAnnot(annotation);
    return subtype === WIDGET;
  });
}

function textOf(page: number): string {
  const text = pdfium.FPDFText_LoadPage(page);
  const length = Math.max(0, Math.min(pdfium.FPDFText_CountChars(text), 200));
  try {
    return readText((pointer) =>
      pointer === 0 ? 2 * length + 2 : pdfium.FPDFText_GetText(text, 0, length, pointer),
    );
  } finally {
    pdfium.FPDFText_ClosePage(text);
  }
}
