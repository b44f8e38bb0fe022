import type { Size } from '../paper.js';
import { damaged } from '../refusals.js';
import { fitBoxesToMarks } from './annotations.js';
import { installFallbackFonts, withGlyphFallback } from './fallback-fonts.js';
import { loadFields, replaceFields } from './field-values.js';
import { prepareFieldsForPaper, withFormFiller } from './form-fields.js';
import { memoryAt, pdfium, withPage } from './pdfium.js';

const WITH_ANNOTATIONS = 0x01;
const AS_PRINTED = 0x800;
const NO_SMOOTH_TEXT_OR_PATHS = 0x1000 | 0x4000;
const ANTICLOCKWISE = 3;
const WHITE = 0xffffffff;

installFallbackFonts();

/** Where a page goes on a bitmap, in pixels. What lies outside the bitmap is cut off. */
interface Painting extends Size {
  left?: number;
  top?: number;
  /** A quarter turn anticlockwise. The size is that of the turned page. */
  isTurned?: boolean;
  /** Text and lines get hard edges. */
  isAliased?: boolean;
}

/** Lends a BGRx bitmap. */
export function withBitmap<T>({ width, height }: Size, use: (bitmap: number) => T): T {
  const bitmap = pdfium.FPDFBitmap_Create(width, height, 0);
  if (!bitmap) throw damaged('PDF');
  try {
    return use(bitmap);
  } finally {
    pdfium.FPDFBitmap_Destroy(bitmap);
  }
}

/**
 * Lends a function that draws a page on white, as a printer would. The page is parsed once for all
 * calls. Drawing also leaves a look on the page's fields and annotations that had none.
 */
export function withPainter(
  document: number,
  index: number,
  use: (paint: (bitmap: number, painting: Painting) => void, page: number) => void,
): void {
  prepareFieldsForPaper(document, index);
  withFormFiller(document, (filler) =>
    withPage(document, index, (page) => {
      fitBoxesToMarks(page);
      replaceFields(page, loadFields(page, filler));
      const paint = (bitmap: number, painting: Painting) => {
        const { left = 0, top = 0, width, height, isTurned, isAliased } = painting;
        const flags = WITH_ANNOTATIONS | AS_PRINTED | (isAliased ? NO_SMOOTH_TEXT_OR_PATHS : 0);
        const how = [left, top, width, height, isTurned ? ANTICLOCKWISE : 0, flags] as const;
        const right = pdfium.FPDFBitmap_GetWidth(bitmap);
        pdfium.FPDFBitmap_FillRect(bitmap, 0, 0, right, pdfium.FPDFBitmap_GetHeight(bitmap), WHITE);
        withGlyphFallback(page, () => pdfium.FPDF_RenderPageBitmap(bitmap, page, ...how));
        pdfium.FPDF_FFLDraw(filler, bitmap, page, ...how);
      };
      use(paint, page);
      pdfium.FORM_OnBeforeClosePage(page, filler);
    }),
  );
}

/** Lends a BGRx bitmap that a page fills. */
export function withDrawing<T>(
  document: number,
  index: number,
  size: Size,
  use: (bitmap: number) => T,
): T {
  return withBitmap(size, (bitmap) => {
    withPainter(document, index, (paint) => paint(bitmap, size));
    return use(bitmap);
  });
}

/** A page's pixels in BGRx. */
export function drawPage(document: number, index: number, size: Size): Buffer {
  return withDrawing(document, index, size, (bitmap) =>
    Buffer.from(memoryAt(pdfium.FPDFBitmap_GetBuffer(bitmap), size.width * size.height * 4)),
  );
}
