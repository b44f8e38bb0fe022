import { createReadStream, createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { Injectable } from '@nestjs/common';
import type { RasterSettings } from '../../documents/processing/raster/raster-settings.js';
import { Rasterizer } from '../../documents/rasterizer.js';
import type { IppDocument } from '../../ipp/client.js';
import { Refusal } from '../../platform/errors.js';
import type { Scratch } from '../../platform/scratch.js';
import { ProviderError, rejected } from '../../providers/provider-error.js';

const IN_MEMORY_BYTES = 1024 * 1024;

/** Gives the bytes that an IPP printer is sent. */
@Injectable()
export class IppDocuments {
  constructor(private readonly rasterizer: Rasterizer) {}

  /**
   * The bytes are all at hand before the printer's job is opened. A printer closes a job that has to
   * wait, and a fault of storage or drawing during the upload would leave it half a document.
   */
  async prepare(
    organizationId: string,
    scratch: Scratch,
    file: IppDocument,
    raster: RasterSettings | undefined,
  ): Promise<IppDocument> {
    const { size } = file;
    if (!raster && size <= IN_MEMORY_BYTES) {
      const bytes = await buffer(file.open());
      return { size, open: () => Readable.from(bytes) };
    }
    const path = scratch.newPath();
    await pipeline(file.open(), createWriteStream(path, { mode: 0o600 }));
    if (!raster) return { size, open: () => createReadStream(path) };
    try {
      return await this.rasterizer.rasterize(organizationId, scratch, path, raster);
    } catch (cause) {
      if (!(cause instanceof Refusal)) throw cause;
      if (cause.status !== 503) throw rejected(cause.message);
      throw new ProviderError('provider_unavailable', 'Its pages could not be drawn yet.', {
        cause,
      });
    }
  }
}
