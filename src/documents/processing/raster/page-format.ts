import type { Refusal } from '../../../platform/errors.js';
import { LIMITS } from '../limits.js';
import type { Size } from '../paper.js';
import { badFile, damaged } from '../refusals.js';
import { PWG_FIELDS, URF_FIELDS } from './headers.js';
import type { Flips } from './sheet.js';

/** By their keywords in PWG 5102.4. `gray` is only CUPS's and Apple's. */
const CHANNELS = { black: 1, gray: 1, sgray: 1, rgb: 3, srgb: 3, 'adobe-rgb': 3, cmyk: 4 };
export type ColorSpace = keyof typeof CHANNELS;

const PWG_SPACES: Record<number, string> = {
  0: 'gray',
  1: 'rgb',
  3: 'black',
  4: 'cmy',
  6: 'cmyk',
  16: 'cie-lab',
  17: 'rgbw',
  18: 'sgray',
  19: 'srgb',
  20: 'adobe-rgb',
  ...Object.fromEntries(Array.from({ length: 15 }, (_, n) => [48 + n, `device${n + 1}`] as const)),
};
const URF_SPACES = ['sgray', 'srgb', 'cie-lab', 'adobe-rgb', 'gray', 'rgb', 'cmyk'];
/** The range of a PDF page's sides. */
const PAGE_POINTS = { min: 3, max: 14_400 };

/** What a page header says, once it has been found plausible. The size is in pixels. */
export interface PageFormat extends Size {
  points: Size;
  colorSpace: ColorSpace;
  channels: number;
  bitsPerColor: number;
  rowBytes: number;
  flips: Flips;
}

export function parsePwgHeader(header: Buffer): PageFormat {
  const get = (field: keyof typeof PWG_FIELDS) => header.readUInt32BE(PWG_FIELDS[field]);
  const isFlipped = (field: keyof typeof PWG_FIELDS) => get(field) === 0xffffffff;
  const format = checked(
    { width: get('width'), height: get('height') },
    { x: get('dpiX'), y: get('dpiY') },
    PWG_SPACES[get('colorSpace')] ?? `number ${get('colorSpace')}`,
    get('bitsPerPixel'),
  );
  const agrees =
    get('colorOrder') === 0 &&
    get('bitsPerColor') === format.bitsPerColor &&
    get('bytesPerLine') === format.rowBytes;
  if (!agrees) throw damagedRaster();
  return {
    ...format,
    flips: { x: isFlipped('crossFeedTransform'), y: isFlipped('feedTransform') },
  };
}

export function parseUrfHeader(header: Buffer): PageFormat {
  const get = (field: keyof typeof URF_FIELDS) => header.readUInt32BE(URF_FIELDS[field]);
  const space = header.readUInt8(URF_FIELDS.colorSpace);
  const format = checked(
    { width: get('width'), height: get('height') },
    { x: get('dpi'), y: get('dpi') },
    URF_SPACES[space] ?? `number ${space}`,
    header.readUInt8(URF_FIELDS.bitsPerPixel),
  );
  // URF does not say how a back side was flipped.
  return { ...format, flips: { x: false, y: false } };
}

export function damagedRaster(): Refusal {
  return damaged('raster file');
}

function checked(
  { width, height }: Size,
  dpi: { x: number; y: number },
  colorSpace: string,
  bitsPerPixel: number,
): Omit<PageFormat, 'flips'> {
  if (Math.min(width, height, dpi.x, dpi.y) === 0) throw damagedRaster();
  if (!isSupported(colorSpace)) throw unsupportedColors(`the colour space ${colorSpace}`);
  const channels = CHANNELS[colorSpace];
  const bitsPerColor = bitsPerPixel / channels;
  if (!(channels === 1 ? [1, 8, 16] : [8, 16]).includes(bitsPerColor)) {
    throw unsupportedColors(`${colorSpace} at ${bitsPerPixel} bits a pixel`);
  }
  if (width * height > LIMITS.pixels || Math.max(width, height) > LIMITS.rasterEdgePixels) {
    throw badFile(
      'too_many_pixels',
      `A page of this raster file has ${width} × ${height} pixels, which is too many. Print at a lower resolution.`,
    );
  }
  const points = { width: (width * 72) / dpi.x, height: (height * 72) / dpi.y };
  if (Object.values(points).some((side) => side < PAGE_POINTS.min || side > PAGE_POINTS.max)) {
    throw damagedRaster();
  }
  const rowBytes = Math.ceil((width * bitsPerPixel) / 8);
  return { width, height, points, colorSpace, channels, bitsPerColor, rowBytes };
}

function isSupported(colorSpace: string): colorSpace is ColorSpace {
  return colorSpace in CHANNELS;
}

function unsupportedColors(what: string): Refusal {
  return badFile(
    'unsupported_type',
    `A raster file in ${what} cannot be printed. Print in sRGB or grey, or send a PDF.`,
  );
}
