import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import path from 'node:path';
import type { IppDocument } from '../ipp/client.js';
import { MINUTE } from '../platform/time.js';

/** No printer keeps a job open for its document longer than this. */
const KEPT_MS = 5 * MINUTE;

export interface SpooledDocument extends IppDocument {
  remove(): Promise<void>;
}

/** Holds each document on disk from its download until it has been sent. None outlives the process. */
export class Spool {
  private readonly waiting = new Map<string, SpooledDocument>();

  constructor(private readonly folder: string) {}

  async empty(): Promise<void> {
    await rm(this.folder, { recursive: true, force: true });
    await mkdir(this.folder, { mode: 0o700 });
  }

  /** `download` writes the file, and returns its size. */
  async add(download: (file: string) => Promise<number>): Promise<SpooledDocument> {
    const file = path.join(this.folder, randomUUID());
    // A file that cannot be removed now is removed at the next start.
    const remove = () => rm(file, { force: true }).catch(() => undefined);
    try {
      return { size: await download(file), open: () => createReadStream(file), remove };
    } catch (error) {
      await remove();
      throw error;
    }
  }

  keep(key: string, document: SpooledDocument): void {
    this.waiting.set(key, document);
    setTimeout(() => void this.take(key)?.remove(), KEPT_MS).unref();
  }

  /** Gives a document out once. The taker removes it. */
  take(key: string): SpooledDocument | undefined {
    const document = this.waiting.get(key);
    this.waiting.delete(key);
    return document;
  }
}
