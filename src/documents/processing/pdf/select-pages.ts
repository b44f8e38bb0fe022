import { damaged } from '../refusals.js';
import { drawPage } from './draw.js';
import { pdfium, withNewPdf, withPage, withStruct } from './pdfium.js';

const FLATTEN_FOR_PRINT = 1;

/**
 * Lends a document of the given pages. A copied page loses its form, and a page placed on a sheet
 * its annotations, so both are first made part of the page's content.
 */
export function withSelection<T>(source: number, indexes: number[], use: (copy: number) => T): T {
  const annotated = indexes.map((index) => pdfium.EPDFPage_GetAnnotCountRaw(source, index) > 0);
  for (const index of indexes.filter((_, position) => annotated[position])) {
    // Drawing is what makes PDFium give an appearance to annotations that have none.
    drawPage(source, index, { width: 1, height: 1 });
  }
  return withNewPdf((copy) => {
    const copied = withStruct(indexes, (list) =>
      pdfium.FPDF_ImportPagesByIndex(copy, source, list, indexes.length, 0),
    );
    if (!copied) throw damaged('PDF');
    // Flattening ignores inherited sizes and resources; the copied pages have their own.
    annotated.forEach((hasAnnotations, index) => {
      if (!hasAnnotations) return;
      const done = withPage(copy, index, (page) =>
        pdfium.FPDFPage_Flatten(page, FLATTEN_FOR_PRINT),
      );
      if (!done) throw damaged('PDF');
    });
    return use(copy);
  });
}
