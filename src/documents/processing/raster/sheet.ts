import { Refusal } from '../../../platform/errors.js';
import { LIMITS } from '../limits.js';
import { isSameSize, scaleToFit, type Size } from '../paper.js';
import type { RasterSettings } from './raster-settings.js';

/** In pixels, from the top left corner. */
export interface Placement extends Size {
  left: number;
  top: number;
  /** A quarter turn anticlockwise, which is IPP's `landscape`. */
  isTurned: boolean;
}

/** `x` reverses each row, across the feed direction, and `y` reverses the order of the rows. */
export interface Flips {
  x: boolean;
  y: boolean;
}

const POINTS_PER_INCH = 72;

/** The sheet's size in pixels, rounded down from hundredths of a millimetre as CUPS does. */
export function sheetPixels({ paper, dpi }: Pick<RasterSettings, 'paper' | 'dpi'>): Size {
  const pixels = (mm: number, perInch: number) =>
    Math.floor((Math.round(mm * 100) * perInch) / 2540);
  return { width: pixels(paper.widthMm, dpi.x), height: pixels(paper.heightMm, dpi.y) };
}

/** Settings come from a printer's reply or an agent, so none is taken on trust. */
export function checkSettings(settings: RasterSettings): void {
  const { format, dpi, colorSpace, paper, copies } = settings;
  const { width, height } = sheetPixels(settings);
  const refuse = (message: string) => new Refusal('unsupported_setting', message);
  if (copies < 1 || copies > LIMITS.rasterCopies) {
    throw refuse(`Choose from 1 to ${LIMITS.rasterCopies} copies.`);
  }
  if (format === 'urf' && (colorSpace === 'black_1' || dpi.x !== dpi.y)) {
    throw refuse('Apple Raster needs grey or colour, and the same resolution in both directions.');
  }
  const fits =
    Math.min(dpi.x, dpi.y, width, height) >= 1 &&
    Math.max(dpi.x, dpi.y, width, height) <= LIMITS.rasterEdgePixels &&
    width * height <= LIMITS.rasterSheetPixels;
  if (!fits) {
    throw refuse(
      `A sheet of ${paper.widthMm} × ${paper.heightMm} mm cannot be drawn at ${dpi.x} × ${dpi.y} dpi. Choose other paper or a lower quality.`,
    );
  }
}

/** Where a page of this size in points goes on the front of a sheet, as the preview shows it. */
export function placePage(page: Size, settings: RasterSettings): Placement {
  const { dpi, scale } = settings;
  const sheet = sheetPixels(settings);
  const paper = {
    width: (settings.paper.widthMm * POINTS_PER_INCH) / 25.4,
    height: (settings.paper.heightMm * POINTS_PER_INCH) / 25.4,
  };
  const isTurned = (page.width - page.height) * (paper.width - paper.height) < 0;
  const lying = isTurned ? { width: page.height, height: page.width } : page;
  const factor = scale === 'actual' || isSameSize(lying, paper) ? 1 : scaleToFit(lying, paper);
  const width = Math.max(1, Math.round((lying.width * factor * dpi.x) / POINTS_PER_INCH));
  const height = Math.max(1, Math.round((lying.height * factor * dpi.y) / POINTS_PER_INCH));
  const left = Math.trunc((sheet.width - width) / 2);
  const top = Math.trunc((sheet.height - height) / 2);
  return { left, top, width, height, isTurned };
}

/** How the page at this index, counted from 0, is flipped for the printer. From PWG 5102.4. */
export function flipsOf(
  index: number,
  { sides, backSide }: Pick<RasterSettings, 'sides' | 'backSide'>,
): Flips {
  if (sides === 'one' || index % 2 === 0) return { x: false, y: false };
  const tumbles = sides === 'short-edge';
  switch (backSide) {
    case 'normal':
      return { x: false, y: false };
    case 'flipped':
      return { x: tumbles, y: !tumbles };
    case 'rotated':
      return { x: !tumbles, y: !tumbles };
    case 'manual-tumble':
      return { x: tumbles, y: tumbles };
  }
}
