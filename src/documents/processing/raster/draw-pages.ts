import { closeSync, openSync, writeFileSync } from 'node:fs';
import { LIMITS } from '../limits.js';
import type { RasterizedPages, RasterizeRequest } from '../model.js';
import { withBitmap, withPainter } from '../pdf/draw.js';
import { memoryAt, pdfium, sizeOfPage, withPdf } from '../pdf/pdfium.js';
import { checkPageCount } from '../refusals.js';
import type { RasterSettings } from './raster-settings.js';
import { RowEncoder } from './row-encoder.js';
import { flipsOf, placePage, sheetPixels } from './sheet.js';

/** A task starts no page after this time, so that other work gets a turn. */
const TASK_MS = 1000;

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
  const bands = Math.ceil((width * height * 4) / LIMITS.rasterBandBytes);
  const bandHeight = Math.ceil(height / bands);

  withBitmap({ width, height: bandHeight }, (bitmap) =>
    withPainter(document, index, (paint) => {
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
    }),
  );
  encoder.flush();
}
