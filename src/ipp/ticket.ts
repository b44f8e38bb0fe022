import { z } from 'zod';
import { attribute } from './attributes.js';
import type { Attribute } from './codec.js';
import type { IppProfile } from './printer-report.js';

/** A job's settings in the printer's own words. What is left out is left to the printer. */
export const ticketSchema = z.object({
  name: z.string(),
  format: z.string(),
  /** Those that the printer makes. A raster usually holds its copies already. */
  copies: z.int(),
  media: z.object({ name: z.string(), widthMm: z.number(), heightMm: z.number() }).optional(),
  mediaSource: z.string().optional(),
  mediaType: z.string().optional(),
  color: z.string().optional(),
  sides: z.string().optional(),
  quality: z.int().optional(),
  finishing: z.int().optional(),
  scaling: z.string().optional(),
});
export type Ticket = z.infer<typeof ticketSchema>;

export function jobAttributesOf(ticket: Ticket, profile: IppProfile): Attribute[] {
  const { copies, color, sides, quality, finishing, scaling } = ticket;
  const { colorAttribute, canCollate, scalings } = profile;
  return [
    copies > 1 && attribute.integer('copies', copies),
    copies > 1 &&
      canCollate &&
      attribute.keyword('multiple-document-handling', 'separate-documents-collated-copies'),
    mediaOf(ticket),
    color && colorAttribute && attribute.keyword(colorAttribute, color),
    sides && attribute.keyword('sides', sides),
    quality && attribute.enum('print-quality', quality),
    finishing && attribute.enum('finishings', finishing),
    scaling && scalings.includes(scaling) && attribute.keyword('print-scaling', scaling),
  ].filter((it) => typeof it === 'object');
}

/** A request may have `media` or `media-col`, never both, and only the second can name a tray. */
function mediaOf({ media, mediaSource, mediaType }: Ticket): Attribute | undefined {
  if (!mediaSource && !mediaType) return media && attribute.keyword('media', media.name);
  const members = [
    media &&
      attribute.collection('media-size', [
        attribute.integer('x-dimension', Math.round(media.widthMm * 100)),
        attribute.integer('y-dimension', Math.round(media.heightMm * 100)),
      ]),
    mediaSource && attribute.keyword('media-source', mediaSource),
    mediaType && attribute.keyword('media-type', mediaType),
  ];
  return attribute.collection(
    'media-col',
    members.filter((it) => typeof it === 'object'),
  );
}
