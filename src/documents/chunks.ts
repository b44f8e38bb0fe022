import { open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { z } from 'zod';
import type { Document } from '../generated/prisma/client.js';
import { MEGABYTE } from '../platform/config/config.js';
import { Database } from '../platform/database/database.js';
import { query, sql, type SqlTx, valuesOf } from '../platform/database/sql.js';
import { Keyring, sealedIn } from '../platform/keyring/keyring.js';
import { documentGone } from './document-gone.js';

export const LARGE_BYTES = 4 * MEGABYTE;
const CHUNK_BYTES = MEGABYTE;
/** pg allocates a large value a dozen times over, so a chunk is read as many small ones. */
const SLICE_BYTES = 48 * 1024;

const sliceRow = z.object({ slice: z.string() });
const sealedAt = sealedIn('document_chunks.content');

const rowOf = ({ organizationId, id }: Document, position: number) => ({
  organizationId,
  id: `${id}/${position}`,
});

/** Moves a document's bytes to and from Postgres in sealed chunks, so that none is whole in memory. */
@Injectable()
export class Chunks {
  private readonly oneAtATime = pLimit(1);

  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
  ) {}

  async write(tx: SqlTx, document: Document, path: string): Promise<void> {
    let position = 0;
    for await (const plain of chunksOfFile(path, document.size)) {
      const row = rowOf(document, position++);
      await this.paced(document, () => {
        const content = this.keyring.seal(plain, sealedAt(row));
        const values = valuesOf({ ...row, documentId: document.id, content });
        return tx.$executeRaw`INSERT INTO document_chunks ${values}`;
      });
    }
  }

  /** Fetches the first chunks now, and the rest as they are read. Returns the opener. */
  readAhead(document: Document): () => Readable {
    const positions = document.size > CHUNK_BYTES ? [0, 1] : [0];
    const first = positions.map((position) => this.fetch(document, position));
    // A reader hears of a failure when it gets there, and there may never be one.
    void Promise.allSettled(first);
    return () => Readable.from(this.all(document, first), { objectMode: false });
  }

  private async *all(document: Document, first: Promise<Buffer>[]) {
    for (let position = 0, done = 0; done < document.size; position++) {
      const next = first[position] ?? this.paced(document, () => this.fetch(document, position));
      const plain = await next;
      done += plain.length;
      yield plain;
    }
  }

  /** Large documents take turns, chunk by chunk. Side by side they would stall the event loop. */
  private paced<T>({ size }: Document, move: () => Promise<T>): Promise<T> {
    return size > LARGE_BYTES ? this.oneAtATime(move) : move();
  }

  private async fetch(document: Document, position: number): Promise<Buffer> {
    const row = rowOf(document, position);
    const slices = await this.database.readInTenant(row.organizationId, (tx) =>
      query(
        tx,
        sliceRow,
        sql`SELECT encode(substring(content FROM start FOR ${SLICE_BYTES}::int), 'base64') AS slice
            FROM document_chunks, generate_series(1, length(content), ${SLICE_BYTES}::int) start
            WHERE id = ${row.id} ORDER BY start`,
      ),
    );
    if (slices.length === 0) throw documentGone();
    const sealed = Buffer.allocUnsafe(slices.length * SLICE_BYTES);
    let length = 0;
    for (const { slice } of slices) length += sealed.write(slice, length, 'base64');
    return this.keyring.open(sealed.subarray(0, length), sealedAt(row));
  }
}

/** Each chunk overwrites the one before it. */
async function* chunksOfFile(path: string, size: number) {
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(Math.min(size, CHUNK_BYTES));
    for (let done = 0; done < size;) {
      const { bytesRead } = await file.read(buffer);
      if (bytesRead === 0) throw new Error('The file has shrunk');
      done += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}
