import { createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createDeflate } from 'node:zlib';
import PDFDocument from 'pdfkit';
import { LIMITS } from '../limits.js';
import type { Inspection, InspectRequest } from '../model.js';
import { badFile, checkPageCount } from '../refusals.js';
import type { ColorSpace, PageFormat } from './page-format.js';
import { RasterReader } from './raster-reader.js';

const CHUNK_BYTES = 1024 * 1024;
/** PNG's filters: each row says which it has, and `Up` makes a repeated row all zeros. */
const PNG_PREDICTOR = 15;
const FILTER_UP = 2;

const ADOBE_RGB = {
  WhitePoint: [0.9505, 1, 1.0891],
  Gamma: [2.2, 2.2, 2.2],
  Matrix: [0.5767, 0.2973, 0.027, 0.1856, 0.6274, 0.0707, 0.1882, 0.0753, 0.9913],
};
const PDF_COLORS: Record<ColorSpace, object> = {
  black: { ColorSpace: 'DeviceGray', Decode: [1, 0] },
  gray: { ColorSpace: 'DeviceGray' },
  sgray: { ColorSpace: 'DeviceGray' },
  rgb: { ColorSpace: 'DeviceRGB' },
  srgb: { ColorSpace: 'DeviceRGB' },
  'adobe-rgb': { ColorSpace: ['CalRGB', ADOBE_RGB] },
  cmyk: { ColorSpace: 'DeviceCMYK' },
};

/** Writes PWG Raster or URF as a PDF, with each page at its true size and no pixel changed. */
export async function inspectRaster({ path, outPath }: InspectRequest): Promise<Inspection> {
  const pageCount = checkPages(new RasterReader(path));
  // Version 1.5 brought 16-bit colours.
  const pdf = new PDFDocument({
    autoFirstPage: false,
    pdfVersion: '1.5',
    info: { Creator: 'Platen' },
  });
  // The file is written while pages are added, so that only one of them is in memory.
  await Promise.all([
    pipeline(pdf, createWriteStream(outPath)),
    addPages(pdf, new RasterReader(path)),
  ]);
  return {
    kind: 'pdf',
    extension: 'pdf',
    mediaType: 'application/pdf',
    pageCount,
    encoding: null,
    warnings: [],
    replaced: true,
  };
}

/** Finds every fault before any row is unpacked, and counts the pages. */
function checkPages(reader: RasterReader): number {
  let [pageCount, bytes] = [0, 0];
  for (let page = reader.nextPage(); page; page = reader.nextPage()) {
    checkPageCount(++pageCount);
    bytes += page.rowBytes * page.height;
    if (bytes > LIMITS.rasterUnpackedBytes) {
      throw badFile(
        'raster_too_large',
        `The pages of this raster file unpack to more than ${LIMITS.rasterUnpackedBytes / 2 ** 30} GB. Print fewer pages at a time, or at a lower resolution.`,
      );
    }
    while (reader.nextRow(page) > 0);
  }
  if (pageCount === 0) {
    throw badFile('empty_file', 'This raster file has no pages. Choose another file.');
  }
  return pageCount;
}

async function addPages(pdf: PDFKit.PDFDocument, reader: RasterReader): Promise<void> {
  for (let page = reader.nextPage(); page; page = reader.nextPage()) {
    const image = pdf.ref({
      Type: 'XObject',
      Subtype: 'Image',
      Width: page.width,
      Height: page.height,
      BitsPerComponent: page.bitsPerColor,
      ...PDF_COLORS[page.colorSpace],
      Filter: 'FlateDecode',
      DecodeParms: {
        Predictor: PNG_PREDICTOR,
        Colors: page.channels,
        BitsPerComponent: page.bitsPerColor,
        Columns: page.width,
      },
    });
    const rows = Readable.from(filteredRows(reader, page), { objectMode: false });
    image.end(await pipeline(rows, createDeflate({ level: 2, chunkSize: 64 * 1024 }), buffer));

    const { width, height } = page.points;
    const { x, y } = page.flips;
    pdf.addPage({ size: [width, height], margin: 0 });
    Object.assign(pdf.page.xobjects, { Raster: image });
    // pdfkit's y axis points down and an image's points up, so an upright one is scaled by -height.
    pdf.transform(x ? -width : width, 0, 0, y ? height : -height, x ? width : 0, y ? 0 : height);
    pdf.addContent('/Raster Do');
  }
  pdf.end();
}

/** A page's rows in chunks, each row behind the byte that names its filter. */
function* filteredRows(reader: RasterReader, page: PageFormat): Generator<Buffer> {
  const stride = 1 + page.rowBytes;
  const rowsInChunk = Math.ceil(CHUNK_BYTES / stride);
  let repeats = 0;
  for (let y = 0; y < page.height; y += rowsInChunk) {
    const chunk = Buffer.alloc(Math.min(rowsInChunk, page.height - y) * stride);
    for (let at = 0; at < chunk.length; at += stride, repeats--) {
      if (repeats > 0) chunk[at] = FILTER_UP;
      else repeats = reader.nextRow(page, chunk.subarray(at + 1, at + stride));
    }
    yield chunk;
  }
}
