import type { RasterSettings } from './raster-settings.js';
import { flipsOf, sheetPixels } from './sheet.js';

export const PWG_SIGNATURE = 'RaS2';
export const URF_SIGNATURE = 'UNIRAST\0';
export const PAGE_HEADER_BYTES = { pwg: 1796, urf: 32 };

/** The offsets of the 32-bit fields in a page header of PWG 5102.4. */
export const PWG_FIELDS = {
  duplex: 272,
  dpiX: 276,
  dpiY: 280,
  copies: 340,
  widthPoints: 352,
  heightPoints: 356,
  tumble: 368,
  width: 372,
  height: 376,
  bitsPerColor: 384,
  bitsPerPixel: 388,
  bytesPerLine: 392,
  colorOrder: 396,
  colorSpace: 400,
  colors: 420,
  totalPages: 452,
  crossFeedTransform: 456,
  feedTransform: 460,
  alternatePrimary: 480,
  quality: 484,
};
const PWG_PAPER_NAME = 1732;

/** The first four are single bytes. Apple publishes no specification, so this follows CUPS. */
export const URF_FIELDS = {
  bitsPerPixel: 0,
  colorSpace: 1,
  sides: 2,
  quality: 3,
  width: 12,
  height: 16,
  dpi: 20,
};

const COLOR_SPACES = {
  black_1: { pwg: 3, colors: 1, bitsPerColor: 1 },
  sgray_8: { pwg: 18, colors: 1, bitsPerColor: 8 },
  srgb_8: { pwg: 19, colors: 3, bitsPerColor: 8 },
};
const QUALITIES = { draft: 3, normal: 4, high: 5 };
const URF_SIDES = { one: 1, 'short-edge': 2, 'long-edge': 3 };

export function fileHeader({ format }: RasterSettings, totalPages: number): Buffer {
  if (format === 'pwg') return Buffer.from(PWG_SIGNATURE);
  const header = Buffer.alloc(URF_SIGNATURE.length + 4);
  header.writeUInt32BE(totalPages, header.write(URF_SIGNATURE));
  return header;
}

/** `index` counts from 0 within a copy, and `totalPages` counts the whole file. */
export function pageHeader(settings: RasterSettings, index: number, totalPages: number): Buffer {
  return settings.format === 'pwg' ? pwgHeader(settings, index, totalPages) : urfHeader(settings);
}

function pwgHeader(settings: RasterSettings, index: number, totalPages: number): Buffer {
  const { dpi, paper, sides, quality } = settings;
  const { width, height } = sheetPixels(settings);
  const points = sheetPixels({ paper, dpi: { x: 72, y: 72 } });
  const { pwg: colorSpace, colors, bitsPerColor } = COLOR_SPACES[settings.colorSpace];
  const flips = flipsOf(index, settings);
  const header = Buffer.alloc(PAGE_HEADER_BYTES.pwg);
  const set = (field: keyof typeof PWG_FIELDS, value: number) =>
    header.writeInt32BE(value, PWG_FIELDS[field]);

  header.write('PwgRaster');
  set('duplex', Number(sides !== 'one'));
  set('tumble', Number(sides === 'short-edge'));
  set('dpiX', dpi.x);
  set('dpiY', dpi.y);
  // The file itself repeats the pages for each copy.
  set('copies', 1);
  set('widthPoints', points.width);
  set('heightPoints', points.height);
  set('width', width);
  set('height', height);
  set('bitsPerColor', bitsPerColor);
  set('bitsPerPixel', bitsPerColor * colors);
  set('bytesPerLine', Math.ceil((width * bitsPerColor * colors) / 8));
  set('colorSpace', colorSpace);
  set('colors', colors);
  set('totalPages', totalPages);
  set('crossFeedTransform', flips.x ? -1 : 1);
  set('feedTransform', flips.y ? -1 : 1);
  set('alternatePrimary', 0xffffff);
  set('quality', quality ? QUALITIES[quality] : 0);
  // The last of the field's 64 bytes stays zero.
  header.write(paper.name, PWG_PAPER_NAME, 63);
  return header;
}

function urfHeader(settings: RasterSettings): Buffer {
  const { width, height } = sheetPixels(settings);
  const isColor = settings.colorSpace === 'srgb_8';
  const header = Buffer.alloc(PAGE_HEADER_BYTES.urf);
  header[URF_FIELDS.bitsPerPixel] = isColor ? 24 : 8;
  header[URF_FIELDS.colorSpace] = isColor ? 1 : 0;
  header[URF_FIELDS.sides] = URF_SIDES[settings.sides];
  header[URF_FIELDS.quality] = settings.quality ? QUALITIES[settings.quality] : 0;
  header.writeUInt32BE(width, URF_FIELDS.width);
  header.writeUInt32BE(height, URF_FIELDS.height);
  header.writeUInt32BE(settings.dpi.x, URF_FIELDS.dpi);
  return header;
}
