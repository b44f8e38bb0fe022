import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { RasterizedPages, RasterizeRequest } from '../model.js';
import { withBitmap, withPainter } from '../pdf/draw.js';
import { memoryAt, pdfium, sizeOfPage, withPdf, withStruct } from '../pdf/pdfium.js';
import { checkPageCount } from '../refusals.js';
import type { RasterSettings } from './raster-settings.js';
import { RowEncoder } from './row-encoder.js';
import { flipsOf, placePage, sheetPixels } from './sheet.js';

/** A task starts no page after this time, so that other work gets a turn. */
const TASK_MS = 1000;

/**
 * A sheet is drawn in bands. Small ones need less memory and are faster, except that PDFium decodes
 * an enlarged image again for each band.
 */
const BAND_BYTES = { usual: 8 * 2 ** 20, withLargeImages: 72 * 2 ** 20 };
const LARGE_IMAGE_PIXELS = 2_000_000;
const OBJECT_TYPES = { image: 3, form: 5 };

/** Writes the encoded rows of one or more pages, without their headers. */
export function drawPages({ path, outPath, settings, first }: RasterizeRequest): RasterizedPages {
  const deadline = performance.now() + TASK_MS;
  const file = openSync(outPath, 'w', 0o600);
  try {
    return withPdf(path, '', (document) => {
      const pageCount = pdfium.FPDF_GetPageCount(document);
      checkPageCount(pageCount);
      const sizes: number[] = [];
      do {
        let size = 0;
        drawSheet(document, first + sizes.length, settings, (bytes) => {
          writeFileSync(file, bytes);
          size += bytes.length;
        });
        sizes.push(size);
      } while (first + sizes.length < pageCount && performance.now() < deadline);
      return { pageCount, sizes };
    });
  } finally {
    closeSync(file);
  }
}

function drawSheet(
  document: number,
  index: number,
  settings: RasterSettings,
  write: (bytes: Buffer) => void,
): void {
  const { width, height } = sheetPixels(settings);
  const placement = placePage(sizeOfPage(document, index), settings);
  const flips = flipsOf(index, settings);
  const encoder = new RowEncoder(width, settings.colorSpace, write);
  // Dithering would turn smoothed edges into stray dots, around letters and in bar codes.
  const isAliased = settings.colorSpace === 'black_1';

  withPainter(document, index, (paint, page) => {
    const pixels = sumOver(pdfium.FPDFPage_CountObjects(page), (at) =>
      imagePixels(pdfium.FPDFPage_GetObject(page, at)),
    );
    const bandBytes = pixels > LARGE_IMAGE_PIXELS ? BAND_BYTES.withLargeImages : BAND_BYTES.usual;
    const bandHeight = Math.ceil(height / Math.ceil((width * height * 4) / bandBytes));
    withBitmap({ width, height: bandHeight }, (bitmap) => {
      for (let done = 0; done < height; done += bandHeight) {
        const rows = Math.min(bandHeight, height - done);
        const bandTop = flips.y ? height - done - rows : done;
        paint(bitmap, { ...placement, top: placement.top - bandTop, isAliased });
        const { buffer, byteOffset } = memoryAt(pdfium.FPDFBitmap_GetBuffer(bitmap), 0);
        for (let step = 0; step < rows; step++) {
          const y = flips.y ? rows - 1 - step : step;
          const row = new Int32Array(buffer, byteOffset + y * width * 4, width);
          encoder.add(flips.x ? row.reverse() : row);
        }
      }
    });
  });
  encoder.flush();
}

/** The pixels of a page object's images, at their own resolution. */
function imagePixels(object: number): number {
  const type = pdfium.FPDFPageObj_GetType(object);
  if (type === OBJECT_TYPES.form) {
    return sumOver(pdfium.FPDFFormObj_CountObjects(object), (at) =>
      imagePixels(pdfium.FPDFFormObj_GetObject(object, at)),
    );
  }
  if (type !== OBJECT_TYPES.image) return 0;
  return withStruct([0, 0], (size) => {
    pdfium.FPDFImageObj_GetImagePixelSize(object, size, size + 4);
    return pdfium.pdfium.getValue(size, 'i32') * pdfium.pdfium.getValue(size + 4, 'i32');
  });
}

function sumOver(count: number, valueAt: (index: number) => number): number {
  let sum = 0;
  for (let index = 0; index < count; index++) sum += valueAt(index);
  return sum;
}
