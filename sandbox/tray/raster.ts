// Reads PWG Raster (PWG 5102.4) and URF. Their headers differ, and their rows are encoded alike.

export class RasterError extends Error {}

interface Header {
  width: number;
  height: number;
  dpi: number;
  /** As in `pwg-raster-document-type-supported`, such as `srgb_8`. */
  type: string;
  sides: string;
  /** How many pages the file claims to have. 0 leaves it open. */
  pageCount: number;
}

export interface RasterPage extends Header {
  number: number;
  /** Row by row, with three bytes for each pixel in `srgb_8` and one in `sgray_8`. */
  pixels: () => Buffer;
}

const CHANNELS: Record<string, 1 | 3 | undefined> = { sgray_8: 1, srgb_8: 3 };
const MAX_PIXELS = 300_000_000;
const PICTURE_WIDTH = 1240;

export const isRaster = (mediaType: string) =>
  mediaType === 'image/pwg-raster' || mediaType === 'image/urf';

/** Yields each whole page, and throws a `RasterError` at the first that is damaged. */
export function* rasterPages(file: Buffer): Generator<RasterPage> {
  const isUrf = file.toString('latin1', 0, 8) === 'UNIRAST\0';
  const headerSize = isUrf ? 32 : 1796;
  let offset = isUrf ? 12 : 4;
  for (let number = 1; number === 1 || offset < file.length; number++) {
    const start = offset + headerSize;
    if (start > file.length) throw new RasterError(`The header of page ${number} is cut short.`);
    const bytes = file.subarray(offset, start);
    const header = isUrf ? urfHeader(bytes, file.readUInt32BE(8)) : pwgHeader(bytes);
    const size = header.width * header.height;
    const channels = CHANNELS[header.type];
    if (!channels) throw new RasterError(`The colour space ${header.type} is not supported.`);
    if (size === 0 || size > MAX_PIXELS) throw new RasterError(`A page has ${size} pixels.`);
    offset = readRows(file, start, header, channels);
    const pixels = () => {
      const into = Buffer.alloc(size * channels, 0xff);
      readRows(file, start, header, channels, into);
      return into;
    };
    yield { ...header, number, pixels };
  }
}

export async function pictureOf({ width, height, type, pixels }: RasterPage): Promise<Buffer> {
  const { default: sharp } = await import('sharp');
  return sharp(pixels(), { raw: { width, height, channels: CHANNELS[type] ?? 1 } })
    .resize({ width: PICTURE_WIDTH, withoutEnlargement: true })
    .png()
    .toBuffer();
}

function urfHeader(header: Buffer, pageCount: number): Header {
  const [bitsPerPixel, colorSpace, duplex] = header;
  const space = `${String(colorSpace)}/${String(bitsPerPixel)}`;
  return {
    width: header.readUInt32BE(12),
    height: header.readUInt32BE(16),
    dpi: header.readUInt32BE(20),
    type: { '0/8': 'sgray_8', '1/24': 'srgb_8' }[space] ?? space,
    sides: sidesOf(duplex === 2 || duplex === 3, duplex === 2),
    pageCount,
  };
}

function pwgHeader(header: Buffer): Header {
  const at = (offset: number) => header.readUInt32BE(offset);
  const [dpi, width, height, bitsPerPixel] = [at(276), at(372), at(376), at(388)];
  const differs = (points: number, pixels: number) => Math.abs(points - (pixels * 72) / dpi) > 2;
  const faults = {
    PwgRaster: header.toString('latin1', 0, 10) !== 'PwgRaster\0',
    HWResolution: dpi !== at(280),
    PageSize: differs(at(352), width) || differs(at(356), height),
    BytesPerLine: at(392) !== Math.ceil((width * bitsPerPixel) / 8),
    ColorOrder: at(396) !== 0,
    NumColors: at(420) * at(384) !== bitsPerPixel,
  };
  const field = Object.entries(faults).find(([, isWrong]) => isWrong)?.[0];
  if (field) throw new RasterError(`The header's ${field} is wrong.`);
  const space = `${at(400)}/${bitsPerPixel}`;
  return {
    width,
    height,
    dpi,
    type: { '18/8': 'sgray_8', '19/24': 'srgb_8' }[space] ?? space,
    sides: sidesOf(at(272) === 1, at(368) === 1),
    pageCount: at(452),
  };
}

function sidesOf(isDuplex: boolean, isTumbled: boolean): string {
  if (!isDuplex) return 'one-sided';
  return isTumbled ? 'two-sided-short-edge' : 'two-sided-long-edge';
}

/** Returns where the page ends. Without `into`, it only checks the rows. */
function readRows(file: Buffer, start: number, page: Header, channels: number, into?: Buffer) {
  const rowSize = page.width * channels;
  let offset = start;
  const take = (count: number) => {
    if (offset + count > file.length) throw new RasterError('A page is cut short.');
    return (offset += count) - count;
  };
  for (let row = 0; row < page.height;) {
    const repeats = file.readUInt8(take(1)) + 1;
    const [rowStart, rowEnd] = [row * rowSize, (row + 1) * rowSize];
    for (let position = rowStart; position < rowEnd;) {
      const code = file.readUInt8(take(1));
      // The rest of the row is white.
      if (code === 128) break;
      const size = (code < 128 ? code + 1 : 257 - code) * channels;
      if (position + size > rowEnd) throw new RasterError('A row is longer than the page is wide.');
      const from = take(code < 128 ? channels : size);
      into?.fill(file.subarray(from, offset), position, position + size);
      position += size;
    }
    row += repeats;
    if (row > page.height) throw new RasterError('A page has more rows than its height.');
    if (repeats > 1) into?.fill(into.subarray(rowStart, rowEnd), rowEnd, row * rowSize);
  }
  return offset;
}
