import type { Block } from '../../platform/blocks.js';
import type { Warning } from '../warnings.js';
import type { RasterSettings } from './raster/raster-settings.js';

export type { Block };

/** `text` is whatever is laid out as Blocks. `raw` can only go unchanged to a printer that takes it. */
export const KINDS = ['pdf', 'image', 'text', 'office', 'raw'] as const;
export type Kind = (typeof KINDS)[number];

/** What rendering needs to know of an inspected file. */
export interface Source {
  kind: Kind;
  extension: string;
  encoding: string | null;
  /** Null for an Office or raw file. Text is counted on A4; other paper may give another count. */
  pageCount: number | null;
}

export interface Inspection extends Source {
  mediaType: string;
  warnings: Warning[];
  /** The names of the files inside a mail or a PDF. */
  attachments?: string[];
  /** `outPath` holds what to store instead: the PDF unlocked, flattened or without leading junk. */
  replaced: boolean;
}

export interface Paper {
  widthMm: number;
  heightMm: number;
}

export interface Layout {
  /** The range as typed; blank for all pages. */
  pages: string;
  pagesPerSheet: 1 | 2 | 4;
  paper: Paper;
  /** The printer names no paper size, so `paper` is a guess. */
  isPaperAssumed?: boolean;
  orientation: 'auto' | 'portrait' | 'landscape';
  scale: 'fit' | 'actual';
  /** In photo mode, where a picture gets one sheet. A borderless one is cropped to fill it. */
  photo?: 'bordered' | 'borderless';
}

export const AS_IT_LIES = { orientation: 'auto', scale: 'fit' } as const;

export interface InspectRequest {
  path: string;
  outPath: string;
  /** Settles only what the content leaves open, such as whether a text is Markdown. */
  fileName?: string;
  password?: string;
  encoding?: string;
}

/** What an Office file's fields and formats take from outside the file. */
export interface OfficeContext {
  fileName: string;
  /** The organization's, or null for the server's. */
  locale: string | null;
}

export interface ExtractRequest {
  path: string;
  outPath: string;
  source: Source;
  /** In the inspection's `attachments`. */
  index: number;
}

export interface RenderRequest {
  path: string;
  outPath: string;
  source: Source;
  layout: Layout;
  /** `jpg` is for an image of one page. */
  as?: 'pdf' | 'jpg';
  office?: OfficeContext;
}

export interface Rendered {
  pageCount: number;
  /** What only laying the file out has shown. */
  warnings?: Warning[];
}

export interface PreviewRequest {
  path: string;
  page: number;
  width: number;
  /** Shows the page fitted to this paper, as a printer would fit it. */
  paper?: Paper;
  mono?: boolean;
}

export interface RasterizeRequest {
  path: string;
  outPath: string;
  settings: RasterSettings;
  /** The page to start with, counted from 0. */
  first: number;
}

export interface RasterizedPages {
  /** Of the whole PDF. */
  pageCount: number;
  /** The bytes of each page that was written. */
  sizes: number[];
}

export interface ComposeRequest {
  outPath: string;
  title: string;
  blocks: Block[];
  /** Follows the blocks. Reading it in the worker keeps long HTML off the request thread. */
  html?: string;
  paper: Paper;
}

/**
 * False when the original bytes can go to a printer that accepts these extensions. A PDF that
 * already has the asked size and orientation can go too, which only its pages show.
 */
export function needsRendering(
  source: Source,
  layout: Layout,
  accepts: readonly string[],
): boolean {
  if (source.kind === 'image' || source.kind === 'text') return true;
  if (rearranges(layout) || setsPlacement(layout)) return true;
  return source.kind !== 'pdf' && !accepts.includes(source.extension);
}

/** Unlike text documents and slides, a spreadsheet can be laid out again on any paper. */
export function isSpreadsheet({ kind, extension }: Pick<Source, 'kind' | 'extension'>): boolean {
  return kind === 'office' && /^(xl|o[dt]s$)/.test(extension);
}

/** The layout of a document's own pages, before any is chosen or put on a sheet. */
export function everyPage(layout: Layout): Layout {
  const { paper, isPaperAssumed = false, photo } = layout;
  // With several pages to a sheet, the orientation is the sheet's, and the pages shrink to fit.
  const { orientation, scale } = layout.pagesPerSheet > 1 ? AS_IT_LIES : layout;
  return { pages: '', pagesPerSheet: 1, paper, isPaperAssumed, orientation, scale, photo };
}

/** Whether a size or an orientation is asked for that a printer would not choose by itself. */
export function setsPlacement({ orientation, scale }: Pick<Layout, 'orientation' | 'scale'>) {
  return orientation !== 'auto' || scale === 'actual';
}

export function rearranges(layout: Layout): boolean {
  return layout.pages.trim() !== '' || layout.pagesPerSheet > 1;
}
