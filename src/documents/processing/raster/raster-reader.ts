import type { Refusal } from '../../../platform/errors.js';
import { readPart } from '../file-part.js';
import { LIMITS } from '../limits.js';
import { badFile } from '../refusals.js';
import { PAGE_HEADER_BYTES, PWG_FIELDS, PWG_SIGNATURE, URF_SIGNATURE } from './headers.js';
import { damagedRaster, type PageFormat, parsePwgHeader, parseUrfHeader } from './page-format.js';

const WINDOW_BYTES = 1024 * 1024;
/** Apple's clients end a row early with this code. The rest of it is white. */
const END_OF_ROW = 128;

/** Reads PWG Raster or URF from a file, a row at a time. */
export class RasterReader {
  private readonly isUrf: boolean;
  private window: Buffer = Buffer.alloc(0);
  /** Where the window starts in the file, and where the next byte is in the window. */
  private windowStart = 0;
  private at = 0;
  private isLastWindow = false;
  private pagesRead = 0;
  private pagesDeclared = 0;
  private rowsLeft = 0;

  constructor(private readonly path: string) {
    this.isUrf = readPart(path, 0, URF_SIGNATURE.length).toString('latin1') === URF_SIGNATURE;
    this.take((this.isUrf ? URF_SIGNATURE : PWG_SIGNATURE).length);
    if (this.isUrf) this.pagesDeclared = this.take(4).readUInt32BE();
  }

  /** Undefined after the last page. All rows of the page before must have been read. */
  nextPage(): PageFormat | undefined {
    this.load(1);
    if (this.at === this.window.length) {
      // A sender that does not know the count writes zero, or a number that no file reaches.
      if (this.pagesRead < this.pagesDeclared && this.pagesDeclared <= LIMITS.pages) {
        throw truncated();
      }
      return undefined;
    }
    const header = this.take(PAGE_HEADER_BYTES[this.isUrf ? 'urf' : 'pwg']);
    if (!this.isUrf) this.pagesDeclared = header.readUInt32BE(PWG_FIELDS.totalPages);
    const page = this.isUrf ? parseUrfHeader(header) : parsePwgHeader(header);
    this.pagesRead++;
    this.rowsLeft = page.height;
    return page;
  }

  /**
   * Reads the next row, into `row` if there is one. Returns how many rows of the page it stands
   * for, which is zero after the last.
   */
  nextRow({ rowBytes, channels, bitsPerColor, colorSpace }: PageFormat, row?: Buffer): number {
    if (this.rowsLeft === 0) return 0;
    // At worst every byte of the row has a code before it.
    this.load(1 + 2 * rowBytes);
    const { window } = this;
    const valueBytes = Math.ceil((channels * bitsPerColor) / 8);
    let { at } = this;
    const count = Math.min(this.rowsLeft, (window[at++] ?? 0) + 1);
    for (let x = 0; x < rowBytes;) {
      const code = window[at++];
      if (code === undefined) throw truncated();
      if (code === END_OF_ROW) {
        row?.fill(colorSpace === 'black' || colorSpace === 'cmyk' ? 0 : 255, x);
        break;
      }
      const length = (code < END_OF_ROW ? code + 1 : 257 - code) * valueBytes;
      const stored = code < END_OF_ROW ? valueBytes : length;
      if (x + length > rowBytes) throw damagedRaster();
      if (at + stored > window.length) throw truncated();
      if (row) {
        for (let byte = 0; byte < stored; byte++) row[x + byte] = window[at + byte] ?? 0;
        for (let done = stored; done < length; done *= 2) {
          row.copyWithin(x + done, x, x + Math.min(done, length - done));
        }
      }
      at += stored;
      x += length;
    }
    this.at = at;
    this.rowsLeft -= count;
    return count;
  }

  private take(length: number): Buffer {
    this.load(length);
    if (this.at + length > this.window.length) throw truncated();
    return this.window.subarray(this.at, (this.at += length));
  }

  /** Makes the window hold this many bytes more, or all that is left of the file. */
  private load(length: number): void {
    if (this.isLastWindow || this.at + length <= this.window.length) return;
    this.windowStart += this.at;
    this.at = 0;
    this.window = readPart(this.path, this.windowStart, length + WINDOW_BYTES);
    this.isLastWindow = this.window.length < length + WINDOW_BYTES;
  }
}

function truncated(): Refusal {
  return badFile(
    'truncated_file',
    'This raster file is cut short: its end is missing. Print the document again.',
  );
}
