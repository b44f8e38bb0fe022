import { renameSync, rmSync } from 'node:fs';
import { A4 } from '../paper.js';
import { arrangePdf } from './arrange.js';
import { copyEmbeddedFiles } from './embedded-files.js';
import { loadFields } from './field-values.js';
import { withFormFiller } from './form-fields.js';
import { pdfium, savePdf, withPage, withPdf } from './pdfium.js';

const EVERY_PAGE = {
  pages: '',
  pagesPerSheet: 1,
  paper: A4,
  orientation: 'auto',
  scale: 'fit',
} as const;

/**
 * A printer would have to draw some values itself, in a font that lacks their letters. If the form
 * has such values, this writes a copy with its fields as page content, and returns true.
 */
export function flattenIfNeeded(path: string, outPath: string): boolean {
  if (!withPdf(path, '', needsTypesetting)) return false;
  flatten(path, outPath);
  return true;
}

/** Writes a copy whose fields and annotations are page content. The two paths may be the same. */
export function flatten(path: string, outPath: string): void {
  const [pages, whole] = [`${outPath}.pages`, `${outPath}.flattened`];
  arrangePdf(path, pages, EVERY_PAGE);
  withPdf(pages, '', (copy) => {
    withPdf(path, '', (source) => copyEmbeddedFiles(source, copy));
    savePdf(copy, whole);
  });
  rmSync(pages);
  renameSync(whole, outPath);
}

function needsTypesetting(document: number): boolean {
  const indexes = Array.from({ length: pdfium.FPDF_GetPageCount(document) }, (_, index) => index);
  return withFormFiller(document, (filler) =>
    indexes
      .filter((index) => pdfium.EPDFPage_GetAnnotCountRaw(document, index) > 0)
      .some((index) =>
        withPage(document, index, (page) => {
          const fields = loadFields(page, filler);
          pdfium.FORM_OnBeforeClosePage(page, filler);
          return fields.size > 0;
        }),
      ),
  );
}
