import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import type { Scratch } from '../platform/scratch.js';
import { DocumentProcessor } from './processing/document-processor.js';
import { LIMITS } from './processing/limits.js';
import { fileHeader, PAGE_HEADER_BYTES, pageHeader } from './processing/raster/headers.js';
import type { RasterSettings } from './processing/raster/raster-settings.js';
import { blankRows } from './processing/raster/row-encoder.js';
import { checkSettings, sheetPixels } from './processing/raster/sheet.js';
import { badFile } from './processing/refusals.js';

const READ_BYTES = 256 * 1024;

export interface Raster {
  size: number;
  /** May be called again, for as long as the scratch folder lasts. */
  open(): Readable;
}

/** Where a page's encoded rows are. */
interface Rows {
  path: string;
  start: number;
  size: number;
}

/** Draws PDFs for printers that take only PWG Raster or Apple Raster (URF). */
@Injectable()
export class Rasterizer {
  constructor(private readonly processor: DocumentProcessor) {}

  /**
   * The raster holds every copy, collated, so the printer must be asked for one. A Refusal with
   * status 503 may be retried.
   */
  async rasterize(
    organizationId: string,
    scratch: Scratch,
    pdfPath: string,
    settings: RasterSettings,
  ): Promise<Raster> {
    checkSettings(settings);
    const pages: Rows[] = [];
    let pageCount: number;
    do {
      const outPath = scratch.newPath();
      const request = { path: pdfPath, outPath, settings, first: pages.length };
      const drawn = await this.processor.rasterize(organizationId, request);
      let start = 0;
      for (const size of drawn.sizes) {
        pages.push({ path: outPath, start, size });
        start += size;
      }
      pageCount = drawn.pageCount;
      checkSize(sizeOf(pages, settings));
    } while (pages.length < pageCount);

    // Each copy must start on a sheet of its own. As in CUPS's ipptransform, the last is padded too.
    const needsBlank = settings.sides !== 'one' && settings.copies > 1 && pageCount % 2 === 1;
    const blank = needsBlank ? [blankRows(sheetPixels(settings), settings.colorSpace)] : [];
    const copy = [...pages, ...blank];
    const size = sizeOf(copy, settings);
    checkSize(size);
    return { size, open: () => Readable.from(readCopies(copy, settings), { objectMode: false }) };
  }
}

async function* readCopies(copy: (Rows | Buffer)[], settings: RasterSettings) {
  const totalPages = copy.length * settings.copies;
  yield fileHeader(settings, totalPages);
  for (let made = 0; made < settings.copies; made++) {
    for (const [index, rows] of copy.entries()) {
      yield pageHeader(settings, index, totalPages);
      if (Buffer.isBuffer(rows)) {
        yield rows;
      } else {
        const { path, start, size } = rows;
        yield* createReadStream(path, { start, end: start + size - 1, highWaterMark: READ_BYTES });
      }
    }
  }
}

function sizeOf(copy: (Rows | Buffer)[], settings: RasterSettings): number {
  const headers = copy.length * PAGE_HEADER_BYTES[settings.format];
  const rows = copy.reduce((sum, it) => sum + (Buffer.isBuffer(it) ? it.length : it.size), 0);
  return fileHeader(settings, 0).length + settings.copies * (headers + rows);
}

function checkSize(bytes: number): void {
  if (bytes <= LIMITS.rasterBytes) return;
  throw badFile(
    'raster_too_large',
    `This printer takes pages only as pictures, and those of this job come to more than ${LIMITS.rasterBytes / 2 ** 30} GB. Print fewer pages or copies at a time, or print in black and white.`,
  );
}
