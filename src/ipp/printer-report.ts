import { z } from 'zod';
import { capabilitiesSchema } from '../providers/printing/capabilities.js';

export const BACK_SIDES = ['normal', 'flipped', 'rotated', 'manual-tumble'] as const;

const keywords = z.array(z.string().max(255)).max(100);
const dpi = z.int().min(72).max(1200);

/** What Platen must know to send a printer a job that it takes. */
export const ippProfileSchema = z.object({
  version: z.int(),
  model: z.string().max(200),
  uuid: z.string().max(100).optional(),
  hasCreateJob: z.boolean(),
  /** Media types, in the printer's own spelling. */
  formats: keywords,
  /** How many copies the printer makes by itself. */
  maxCopies: z.int(),
  canCollate: z.boolean(),
  /** Its values of `print-scaling`. */
  scalings: keywords,
  /** Some older printers know only `output-mode`. */
  colorAttribute: z.enum(['print-color-mode', 'output-mode']).optional(),
  raster: z
    .object({
      format: z.enum(['pwg', 'urf']),
      resolutions: z
        .array(z.object({ x: dpi, y: dpi }))
        .min(1)
        .max(100),
      colorSpaces: z
        .array(z.enum(['srgb_8', 'sgray_8', 'black_1']))
        .min(1)
        .max(3),
      backSide: z.enum(BACK_SIDES),
    })
    .optional(),
});
export type IppProfile = z.infer<typeof ippProfileSchema>;

export const suppliesSchema = z
  .array(
    z.object({ name: z.string().max(100), percent: z.int().min(0).max(100), isLow: z.boolean() }),
  )
  .max(20);

/** All that a printer has said of itself. An agent sends these to the portal. */
export const printerReportSchema = z.object({
  /** The one at which it was called, and never one from its reply. */
  uri: z.string().max(500),
  name: z.string().max(400),
  location: z.string().max(400),
  capabilities: capabilitiesSchema,
  profile: ippProfileSchema,
  problem: z.string().max(300).nullable(),
  supplies: suppliesSchema,
  /** The fingerprint of a certificate that no authority has signed. */
  certificate: z.string().max(100).nullable(),
});
export type PrinterReport = z.infer<typeof printerReportSchema>;
