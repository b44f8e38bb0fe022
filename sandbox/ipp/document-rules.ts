import { z } from 'zod';
import type { Upload } from '../tray/index.js';
import { isRaster, RasterError, type RasterPage, rasterPages } from '../tray/raster.js';
import { sizeOf } from './description.js';
import type { IppSettings } from './settings.js';

const Asked = z.object({
  sides: z.string().optional(),
  media: z.string().optional(),
  'media-col': z
    .object({
      'media-size': z.object({ 'x-dimension': z.number(), 'y-dimension': z.number() }).optional(),
    })
    .optional(),
  'printer-resolution': z.array(z.number()).optional(),
});
type Asked = z.infer<typeof Asked>;

/** In hundredths of a millimetre. */
const SIZE_TOLERANCE = 100;

/** Counts the pages that can be printed, and says what stops the rest. */
export function inspectDocument(
  bytes: Buffer,
  { mediaType, pages }: Upload,
  attributes: Record<string, unknown>,
  settings: IppSettings,
): { pages: number; fault?: string } {
  const claimed = attributes['document-format'] ?? 'application/octet-stream';
  const isAsClaimed = claimed === mediaType || claimed === 'application/octet-stream';
  if (!isAsClaimed || !settings.formats.includes(mediaType)) {
    return { pages: 0, fault: `The document is ${mediaType}.` };
  }
  if (mediaType === 'application/pdf' && !bytes.subarray(-1024).includes('%%EOF')) {
    return { pages, fault: 'The PDF is cut short.' };
  }
  return isRaster(mediaType) ? inspectRaster(bytes, Asked.parse(attributes), settings) : { pages };
}

function inspectRaster(bytes: Buffer, asked: Asked, settings: IppSettings) {
  let [pages, announced] = [0, 0];
  try {
    for (const page of rasterPages(bytes)) {
      const fault = faultIn(page, asked, settings);
      if (fault) return { pages, fault: `Page ${page.number} ${fault}.` };
      [pages, announced] = [page.number, page.pageCount];
    }
  } catch (error) {
    if (error instanceof RasterError) return { pages, fault: error.message };
    throw error;
  }
  if (announced === 0 || announced === pages) return { pages };
  return { pages, fault: `The raster announces ${announced} pages and has ${pages}.` };
}

function faultIn(page: RasterPage, asked: Asked, settings: IppSettings): string | undefined {
  const { dpi, type, sides, width, height } = page;
  const resolutions = asked['printer-resolution']?.slice(0, 1) ?? settings.resolutions;
  if (!resolutions.includes(dpi)) return `has ${dpi} dpi, not ${resolutions.join(' or ')}`;
  if (type === 'srgb_8' && !settings.color) return 'is in colour';
  const wantedSides = asked.sides ?? (settings.duplex ? sides : 'one-sided');
  if (sides !== wantedSides) return `is ${sides}, not ${wantedSides}`;

  const size = asked['media-col']?.['media-size'];
  const papers: [number, number][] = size
    ? [[size['x-dimension'], size['y-dimension']]]
    : (asked.media ? [asked.media] : settings.media).map(sizeOf);
  const fits = (pixels: number, length: number) =>
    Math.abs((pixels * 2540) / dpi - length) <= SIZE_TOLERANCE;
  if (papers.some(([across, down]) => fits(width, across) && fits(height, down))) return undefined;
  return `has ${width} × ${height} pixels, which is not the paper's size`;
}
