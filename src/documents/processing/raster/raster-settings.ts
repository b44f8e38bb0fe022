import { z } from 'zod';

/** How a PDF is drawn for a printer that takes only PWG Raster or Apple Raster (URF). */
export const rasterSettingsSchema = z.object({
  format: z.enum(['pwg', 'urf']),
  dpi: z.object({ x: z.int(), y: z.int() }),
  colorSpace: z.enum(['srgb_8', 'sgray_8', 'black_1']),
  paper: z.object({
    /** The PWG media name, such as `iso_a4_210x297mm`. */
    name: z.string(),
    widthMm: z.number(),
    heightMm: z.number(),
  }),
  scale: z.enum(['fit', 'actual']),
  sides: z.enum(['one', 'long-edge', 'short-edge']),
  /** How the printer wants the back of a sheet, from `pwg-raster-document-sheet-back` or URF's `DM`. */
  backSide: z.enum(['normal', 'flipped', 'rotated', 'manual-tumble']),
  quality: z.enum(['draft', 'normal', 'high']).optional(),
  copies: z.int(),
});

export type RasterSettings = z.infer<typeof rasterSettingsSchema>;
