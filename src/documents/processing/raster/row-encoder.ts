import type { Size } from '../paper.js';
import type { RasterSettings } from './raster-settings.js';

type ColorSpace = RasterSettings['colorSpace'];

const WHITE = -1;
const LONGEST_RUN = 128;
const MOST_ROWS = 256;
const FLUSH_BYTES = 256 * 1024;

/** A 16 × 16 Bayer matrix. Its values run from 1 to 255, so that black and white stay solid. */
const THRESHOLDS = Uint8Array.from({ length: 256 }, (_, cell) => {
  const [x, y] = [cell & 15, cell >> 4];
  let rank = 0;
  for (let bit = 0; bit < 4; bit++) {
    rank = (rank << 2) | ((((x ^ y) >> bit) & 1) << 1) | ((y >> bit) & 1);
  }
  return Math.max(1, rank);
});

/**
 * Compresses one page's rows as PWG Raster and URF both do: a count of equal rows, then runs of
 * equal or of differing values. A value is a pixel, or eight pixels in `black_1`.
 */
export class RowEncoder {
  private readonly values: Int32Array;
  private readonly previous: Int32Array;
  private readonly output: Buffer;
  private readonly view: DataView;
  private length = 0;
  /** Where the count of the last row is in `output`, and how many rows it stands for. */
  private countAt = 0;
  private count = 0;
  private y = 0;

  /** `write` must be done with its bytes when it returns. */
  constructor(
    width: number,
    private readonly colorSpace: ColorSpace,
    private readonly write: (bytes: Buffer) => void,
  ) {
    const length = colorSpace === 'black_1' ? Math.ceil(width / 8) : width;
    this.values = new Int32Array(length);
    this.previous = new Int32Array(length);
    this.output = Buffer.alloc(FLUSH_BYTES + 4 * length + 8);
    this.view = new DataView(this.output.buffer, this.output.byteOffset);
  }

  /** Takes a row of pixels as `0xXXRRGGBB`, which is how PDFium's BGRx reads. */
  add(pixels: Int32Array): void {
    const row = this.colorSpace === 'black_1' ? dither(pixels, this.y++, this.values) : pixels;
    if (this.count > 0 && this.count < MOST_ROWS && areEqual(row, this.previous)) {
      this.output[this.countAt] = this.count++;
      return;
    }
    if (this.length >= FLUSH_BYTES) this.flush();
    this.previous.set(row);
    this.count = 1;
    this.countAt = this.length;
    this.output[this.countAt] = 0;
    const values = this.colorSpace === 'sgray_8' ? toGray(row, this.values) : row;
    const valueBytes = this.colorSpace === 'srgb_8' ? 3 : 1;
    this.length = writeRuns(values, valueBytes, this.view, this.countAt + 1);
  }

  flush(): void {
    this.write(this.output.subarray(0, this.length));
    this.length = this.count = 0;
  }
}

/** The encoded rows of a white page. */
export function blankRows({ width, height }: Size, colorSpace: ColorSpace): Buffer {
  let row = Buffer.alloc(0);
  const encoder = new RowEncoder(width, colorSpace, (bytes) => (row = Buffer.from(bytes)));
  encoder.add(new Int32Array(width).fill(WHITE));
  encoder.flush();
  const rows = Buffer.alloc(Math.ceil(height / MOST_ROWS) * row.length, row);
  for (let y = 0, at = 0; y < height; y += MOST_ROWS, at += row.length) {
    rows[at] = Math.min(MOST_ROWS, height - y) - 1;
  }
  return rows;
}

/** Returns the position after the last run. */
function writeRuns(values: Int32Array, valueBytes: number, output: DataView, at: number): number {
  // One 32-bit store is faster than three of a byte. The next store overwrites its spare bytes.
  const shift = 32 - 8 * valueBytes;
  const { length } = values;
  for (let x = 0; x < length;) {
    const start = x;
    const limit = Math.min(length, start + LONGEST_RUN);
    const first = values[x++] ?? 0;
    const codeAt = at++;
    output.setInt32(at, first << shift);
    at += valueBytes;
    while (x < limit && values[x] === first) x++;
    if (x - start > 1) {
      output.setUint8(codeAt, x - start - 1);
      continue;
    }
    for (; x < limit; x++, at += valueBytes) {
      const value = values[x] ?? 0;
      if (x + 1 < length && values[x + 1] === value) break;
      output.setInt32(at, value << shift);
    }
    output.setUint8(codeAt, x - start === 1 ? 0 : 257 - (x - start));
  }
  return at;
}

function areEqual(a: Int32Array, b: Int32Array): boolean {
  const bytesOf = (row: Int32Array) => new Uint8Array(row.buffer, row.byteOffset, row.byteLength);
  return Buffer.compare(bytesOf(a), bytesOf(b)) === 0;
}

/** The weights of Rec. 601, in 256ths. */
function grayOf(pixel: number): number {
  return (((pixel >> 16) & 255) * 77 + ((pixel >> 8) & 255) * 150 + (pixel & 255) * 29) >> 8;
}

function toGray(pixels: Int32Array, grays: Int32Array): Int32Array {
  for (let x = 0; x < pixels.length; x++) {
    const pixel = pixels[x] ?? WHITE;
    grays[x] = pixel === WHITE ? 255 : grayOf(pixel);
  }
  return grays;
}

function dither(pixels: Int32Array, y: number, bytes: Int32Array): Int32Array {
  const line = (y & 15) << 4;
  bytes.fill(0);
  for (let x = 0; x < pixels.length; x++) {
    const pixel = pixels[x] ?? WHITE;
    if (pixel !== WHITE && grayOf(pixel) < (THRESHOLDS[line | (x & 15)] ?? 0)) {
      bytes[x >> 3] = (bytes[x >> 3] ?? 0) | (0x80 >> (x & 7));
    }
  }
  return bytes;
}
