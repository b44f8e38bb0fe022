import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { z } from 'zod';
import { warningsSchema } from '../warnings.js';
import { LIMITS, OFFICE_POOL, PARSER_POOL } from './limits.js';
import { everyPage, isSpreadsheet, KINDS } from './model.js';
import type {
  ComposeRequest,
  ExtractRequest,
  Inspection,
  InspectRequest,
  PreviewRequest,
  RasterizedPages,
  RasterizeRequest,
  Rendered,
  RenderRequest,
} from './model.js';
import { findSoffice } from './office/find-soffice.js';
import type { Size } from './paper.js';
import { badFile, cannotLayOut } from './refusals.js';
import { WorkerPool } from './workers/worker-pool.js';

export { isSpreadsheet, needsRendering } from './model.js';
export { ENCODINGS } from './text/encodings.js';
export type { Block, Inspection, Kind, Layout, Paper, Source } from './model.js';

export const PREVIEW_MEDIA_TYPE = 'image/webp';

// Workers read strangers' files, so their replies are outside data.
const rendered = z.object({ pageCount: z.int(), warnings: warningsSchema.default([]) });
const inspection = z.object({
  kind: z.enum(KINDS),
  extension: z.string(),
  mediaType: z.string(),
  pageCount: z.int().nullable(),
  encoding: z.string().nullable(),
  warnings: warningsSchema,
  attachments: z.array(z.string()).default([]),
  replaced: z.boolean(),
});
const sizes = z.array(z.object({ width: z.number(), height: z.number() }));
const rasterized = z.object({
  pageCount: z.int().max(LIMITS.pages),
  sizes: z.array(z.int().positive()).min(1),
});
const picture = z.custom<Buffer>((value) => Buffer.isBuffer(value));

/**
 * Reads and lays out files in child processes, under the caps in `limits.ts`. A bad file is a
 * Refusal with status 422; one with status 503 says nothing about the file and may be retried.
 */
@Injectable()
export class DocumentProcessor implements OnApplicationShutdown {
  private readonly parsers = new WorkerPool(PARSER_POOL);
  // Apart, so that slow conversions never hold up a PDF.
  private readonly converters = new WorkerPool(OFFICE_POOL);
  private readonly soffice = findSoffice();

  /** Decides what a file is by its content, and whether it can be printed. */
  async inspect(organizationId: string, request: InspectRequest): Promise<Inspection> {
    return inspection.parse(
      await this.parsers.run(organizationId, { ...request, name: 'inspect' }),
    );
  }

  /** Writes what will be printed, and counts its sides. */
  async render(organizationId: string, request: RenderRequest): Promise<Required<Rendered>> {
    if (request.source.kind === 'raw') throw cannotLayOut(request.source.extension);
    if (request.source.kind === 'office') return this.renderOffice(organizationId, request);
    return rendered.parse(await this.parsers.run(organizationId, { ...request, name: 'render' }));
  }

  /** Writes a PDF of plain, readable pages. */
  async compose(organizationId: string, request: ComposeRequest): Promise<Required<Rendered>> {
    return rendered.parse(await this.parsers.run(organizationId, { ...request, name: 'compose' }));
  }

  /** Writes one attachment of a mail or a PDF. */
  async extract(organizationId: string, request: ExtractRequest): Promise<void> {
    await this.parsers.run(organizationId, { ...request, name: 'extract' });
  }

  /** A picture of one page of a PDF, counted from 1. */
  async preview(organizationId: string, request: PreviewRequest): Promise<Buffer> {
    return picture.parse(await this.parsers.run(organizationId, { ...request, name: 'preview' }));
  }

  /** Writes the rows of as many pages as make a short task. `Rasterizer` makes a file of them. */
  async rasterize(organizationId: string, request: RasterizeRequest): Promise<RasterizedPages> {
    return rasterized.parse(
      await this.parsers.run(organizationId, { ...request, name: 'rasterize' }),
    );
  }

  /** Of a PDF's pages as they are shown, in points. */
  async pageSizes(organizationId: string, path: string): Promise<Size[]> {
    return sizes.parse(await this.parsers.run(organizationId, { name: 'pageSizes', path }));
  }

  canConvertOffice(): boolean {
    return this.soffice !== undefined;
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all([this.parsers.close(), this.converters.close()]);
  }

  private async renderOffice(
    organizationId: string,
    request: RenderRequest,
  ): Promise<Required<Rendered>> {
    const { soffice } = this;
    if (soffice === undefined) {
      throw badFile(
        'office_unavailable',
        'Office files cannot be converted here, because LibreOffice is not installed. Save the file as a PDF, print all of it, fitted and with automatic orientation, on a printer that takes Office files, or ask the operator to install LibreOffice.',
      );
    }
    // Made and removed here, since a worker that is killed cannot tidy up.
    const folder = await mkdtemp(`${request.outPath}.office-`);
    try {
      const { source } = request;
      const { extension } = source;
      const { fileName, locale } = request.office ?? {
        fileName: `document.${extension}`,
        locale: null,
      };
      const convert = async (path: string, from: string, to: 'pdf' | 'ods') => {
        const task = { soffice, path, extension: from, to, fileName, locale, folder };
        const result = await this.converters.run(organizationId, { ...task, name: 'convert' });
        return z.string().startsWith(folder).parse(result);
      };
      // Every workbook goes through OpenDocument, so that one set of edits serves all formats.
      const isSheet = isSpreadsheet(source);
      const path = isSheet ? await convert(request.path, extension, 'ods') : request.path;
      const { paper, orientation } = everyPage(request.layout);
      const outPath = join(folder, 'prepared');
      await this.parsers.run(organizationId, {
        name: 'prepare',
        path,
        outPath,
        extension,
        fileName,
        isSpreadsheet: isSheet,
        paper,
        orientation,
      });
      return await this.render(organizationId, {
        ...request,
        path: await convert(outPath, isSheet ? 'ods' : extension, 'pdf'),
        source: { ...source, kind: 'pdf', extension: 'pdf' },
      });
    } finally {
      await rm(folder, { recursive: true, force: true, maxRetries: 3 });
    }
  }
}
