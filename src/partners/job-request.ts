import { z } from 'zod';
import { optional } from '../platform/input.js';
import { MAX_DAYS_AHEAD } from '../printing/job-order.js';
import { askedSettings } from '../printing/settings.js';

// These schemas validate requests, and the OpenAPI document is generated from them.

const text = (field: string, max: number, hint = 'as text') =>
  z.string(`Give "${field}" once, ${hint}.`).max(max, `Keep "${field}" to ${max} characters.`);

const asked = askedSettings.shape;
const FROM_PRINTER = 'One of the printer’s `capabilities.options`.';

export const uploadFields = z.strictObject({
  printer: text('printer', 100, 'as a printer’s id').describe('The `id` of a printer.'),
  name: optional(text('name', 255)).describe('The job’s name. By default, the file’s.'),
  copies: asked.copies.describe('From 1 to the printer’s `maxCopies`.'),
  color: asked.color.describe('`color` or `mono`.'),
  sides: asked.sides.describe('`one`, `long-edge` or `short-edge`.'),
  paper: asked.paper.describe(
    '`a4`, `letter`, or another of the printer’s `capabilities.options`.',
  ),
  pages: asked.pages.describe('Such as `1-3,7`. A page that the document lacks is an error.'),
  printAt: optional(
    z.iso
      .datetime({
        offset: true,
        error: 'Give "printAt" with its zone, as in 2030-01-31T09:00:00Z.',
      })
      .transform((time) => new Date(time)),
  ).describe(`When to print: a time with its zone, within ${MAX_DAYS_AHEAD} days.`),
  pagesPerSheet: asked.pagesPerSheet.describe('1, 2 or 4.'),
  orientation: asked.orientation.describe('By default, as each page lies.'),
  scale: asked.scale.describe(
    '`fit` (the default) scales to the paper. `actual` keeps the size, and warns of what is cut off.',
  ),
  mode: asked.mode.describe(FROM_PRINTER),
  paperType: asked.paperType.describe(FROM_PRINTER),
  tray: asked.tray.describe(FROM_PRINTER),
  quality: asked.quality.describe(FROM_PRINTER),
  borderless: asked.borderless.describe(FROM_PRINTER),
  staple: asked.staple.describe(FROM_PRINTER),
  password: optional(text('password', 200)).describe('Opens a protected PDF.'),
  encoding: optional(text('encoding', 40)).describe('Of a text file. By default, it is detected.'),
});

export const urlFields = z.strictObject({
  url: text('url', 8000, 'as the document’s address')
    .refine((url) => URL.canParse(url), 'Give "url" as a whole https:// address.')
    .describe('Where Platen fetches the document: public, and HTTPS. It is never shown or logged.'),
  ...uploadFields.shape,
});

export type UploadFields = z.output<typeof uploadFields>;
export type UrlFields = z.output<typeof urlFields>;
