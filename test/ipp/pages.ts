import { expect } from '@jest/globals';
import { rasterToPdf } from '../support/cups.js';
import { drawPdf, pdfPages } from '../support/files.js';
import { drawWithPoppler } from '../support/poppler.js';

/** Two pages that differ, and of which no two corners look alike. */
export const markedPdf = (size = 'LETTER') =>
  drawPdf((pdf) => {
    for (const page of [1, 2]) {
      pdf
        .addPage({ size })
        .rect(40, 40, 120 * page, 200)
        .fill('#d00');
      pdf.circle(400, 600, 40 * page).fill('#00c');
    }
  });

/** Compares what a printer received, as CUPS decodes it, with these pages of the PDF. */
export async function expectSamePages(received: Buffer, pdf: Buffer, pages = [1, 2]) {
  const decoded =
    received.subarray(0, 4).toString() === '%PDF' ? received : await rasterToPdf(received);
  expect(await pdfPages(decoded)).toHaveLength(pages.length);
  const pixels = async (bytes, page) =>
    (await drawWithPoppler(bytes, page, '-r', '30'))
      .resize(250, 330, { fit: 'fill' })
      .raw()
      .toBuffer();
  for (const [index, page] of pages.entries()) {
    const [got, wanted] = await Promise.all([pixels(decoded, index + 1), pixels(pdf, page)]);
    const ink = wanted.filter((value) => value < 128).length;
    const wrong = wanted.filter((value, at) => Math.abs(value - got[at]) > 128).length;
    expect(wrong / ink).toBeLessThan(0.04);
  }
}
