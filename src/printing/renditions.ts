import { stat } from 'node:fs/promises';
import { Injectable } from '@nestjs/common';
import type { InspectedFile } from '../documents/document-store.js';
import {
  DocumentProcessor,
  type Layout,
  needsRendering,
} from '../documents/processing/document-processor.js';
import { Refusal } from '../platform/errors.js';
import type { Scratch } from '../platform/scratch.js';
import {
  type Capabilities,
  chosenOption,
  PAPERS,
  type PrintSettings,
} from '../providers/printing/capabilities.js';
import type { Printer } from './printers.service.js';

type Original = Omit<InspectedFile, 'path'>;

export function layoutFor(capabilities: Capabilities, settings: PrintSettings): Layout {
  const { pages, pagesPerSheet, orientation } = settings;
  const paper = chosenOption(capabilities, settings, 'paper')?.size ?? PAPERS.a4.size;
  return { pages, pagesPerSheet, orientation, paper };
}

/** Lays a document out before its job is accepted, so that a fault in it is refused at once. */
@Injectable()
export class Renditions {
  constructor(private readonly processor: DocumentProcessor) {}

  canCountOffice(): boolean {
    return this.processor.canConvertOffice();
  }

  /** Returns nothing when the original bytes can go as they are. */
  async make(
    organizationId: string,
    scratch: Scratch,
    original: Original,
    pathOfOriginal: () => Promise<string>,
    printer: Printer,
    settings: PrintSettings,
  ): Promise<InspectedFile | undefined> {
    const isPhoto = settings.choices.mode === 'photo';
    if (isPhoto) checkPhoto(original, settings);
    const layout = layoutFor(printer.capabilities, settings);
    if (!needsRendering(original, layout, printer.capabilities.accepts)) {
      checkSize(printer, original.size);
      return undefined;
    }
    const as = isPhoto ? 'jpg' : 'pdf';
    const { kind, extension, encoding } = original;
    const outPath = scratch.newPath();
    const { pageCount } = await this.processor.render(organizationId, {
      path: await pathOfOriginal(),
      source: { kind, extension, encoding, pageCount: original.pageCount },
      outPath,
      layout,
      as,
    });
    const { size } = await stat(outPath);
    checkSize(printer, size);
    const type =
      as === 'jpg'
        ? ({ kind: 'image', mediaType: 'image/jpeg' } as const)
        : ({ kind: 'pdf', mediaType: 'application/pdf' } as const);
    return {
      ...type,
      name: original.name,
      path: outPath,
      extension: as,
      size,
      pageCount,
      encoding: null,
      warnings: [],
    };
  }
}

function checkPhoto({ kind, pageCount }: Original, { pagesPerSheet }: PrintSettings): void {
  if (kind === 'image' && pageCount === 1 && pagesPerSheet === 1) return;
  throw new Refusal(
    'unsupported_setting',
    'Photo mode and its papers take a single picture, one to a sheet. Print this file as a document.',
    { field: 'mode' },
  );
}

function checkSize({ providerName, capabilities: { maxBytes } }: Printer, size: number): void {
  if (maxBytes === null || size <= maxBytes) return;
  const inMb = (bytes: number) => `${Math.ceil(bytes / 100_000) / 10} MB`;
  throw new Refusal(
    'too_large_for_printer',
    `${providerName} takes files of up to ${inMb(maxBytes)}, and this one is ${inMb(size)}. Print fewer pages at a time, or choose another printer.`,
    { status: 413, field: 'file' },
  );
}
