import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { z } from 'zod';
import type { Document, DocumentOrigin } from '../generated/prisma/client.js';
import { Config, MEGABYTE } from '../platform/config/config.js';
import { Database } from '../platform/database/database.js';
import { query, sql, type SqlTx, valuesOf } from '../platform/database/sql.js';
import { Refusal } from '../platform/errors.js';
import { Keyring, sealedIn } from '../platform/keyring/keyring.js';
import type { Scratch } from '../platform/scratch.js';
import type { Inspection } from './processing/document-processor.js';

const CHUNK_BYTES = MEGABYTE;
/** pg allocates a large value a dozen times over, which brings on a full garbage collection. */
const SLICE_BYTES = 48 * 1024;
const LARGE_BYTES = 4 * MEGABYTE;

const sliceRow = z.object({ slice: z.string() });
const totalRow = z.object({ size: z.number().nullable() });

/** A file in a scratch folder whose type is known. */
export interface InspectedFile extends Omit<Inspection, 'replaced'> {
  name: string;
  path: string;
  size: number;
}

export interface Placement {
  organizationId: string;
  ownerId: string;
  origin: DocumentOrigin;
  expiresAt: Date | null;
  keepUntil: Date | null;
}

const sealedAt = sealedIn('document_chunks.content');

export function documentGone(): Refusal {
  return new Refusal('document_gone', 'That document has been deleted. Upload it again.', {
    status: 410,
    field: 'file',
  });
}

/** Keeps documents in Postgres as sealed chunks, so that none is ever whole in memory. */
@Injectable()
export class DocumentStore {
  private readonly fewAtATime = pLimit(4);
  /** Large documents move one chunk at a time between them, or together they stall the process. */
  private readonly bulk = pLimit(1);

  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly keyring: Keyring,
  ) {}

  /** Runs a transaction that writes `bytes`. Long ones take turns, and so leave the pool to pages. */
  inTurn<T>(bytes: number, transaction: () => Promise<T>): Promise<T> {
    return bytes > LARGE_BYTES ? this.fewAtATime(transaction) : transaction();
  }

  async write(
    tx: SqlTx,
    { path, ...facts }: InspectedFile,
    placement: Placement,
  ): Promise<Document> {
    const { organizationId } = placement;
    const document = { id: randomUUID(), ...facts, ...placement, createdAt: new Date() };
    await Promise.all([
      tx.$executeRaw`INSERT INTO documents ${valuesOf(document)}`,
      this.checkQuota(tx, document),
    ]);
    let position = 0;
    for await (const chunk of chunksOfFile(path, facts.size)) {
      const id = `${document.id}/${position++}`;
      await this.paced(document, () => {
        const content = this.keyring.seal(chunk, sealedAt({ organizationId, id }));
        return tx.$executeRaw`INSERT INTO document_chunks ${valuesOf({ id, documentId: document.id, content })}`;
      });
    }
    return document;
  }

  /** Holds a database connection only while it fetches a chunk, however slow the reader. */
  read(document: Document): Readable {
    return this.readAhead(document)();
  }

  /** Fetches the first chunks now, while the caller is busy with a vendor. Returns the opener. */
  readAhead(document: Document): () => Readable {
    const first = (document.size > CHUNK_BYTES ? [0, 1] : [0]).map((it) =>
      this.chunk(document, it),
    );
    // A reader hears of a failure when it gets there, and there may never be one.
    void Promise.allSettled(first);
    return () => Readable.from(this.chunksOf(document, first), { objectMode: false });
  }

  async copyTo(scratch: Scratch, document: Document): Promise<string> {
    const path = scratch.newPath();
    await pipeline(this.read(document), createWriteStream(path, { mode: 0o600 }));
    return path;
  }

  private async *chunksOf(document: Document, first: Promise<Buffer>[]) {
    for (let position = 0, done = 0; done < document.size; position++) {
      const plain = await (first[position] ??
        this.paced(document, () => this.chunk(document, position)));
      done += plain.length;
      yield plain;
    }
  }

  private paced<T>({ size }: Document, move: () => Promise<T>): Promise<T> {
    return size > LARGE_BYTES ? this.bulk(move) : move();
  }

  private async chunk(
    { organizationId, id: documentId }: Document,
    position: number,
  ): Promise<Buffer> {
    const id = `${documentId}/${position}`;
    const slices = await this.database.readInTenant(organizationId, (tx) =>
      query(
        tx,
        sliceRow,
        sql`SELECT encode(substring(content FROM start FOR ${SLICE_BYTES}::int), 'base64') AS slice
            FROM document_chunks, generate_series(1, length(content), ${SLICE_BYTES}::int) start
            WHERE id = ${id} ORDER BY start`,
      ),
    );
    if (slices.length === 0) throw documentGone();
    const sealed = Buffer.allocUnsafe(slices.length * SLICE_BYTES);
    const length = slices.reduce(
      (done, { slice }) => done + sealed.write(slice, done, 'base64'),
      0,
    );
    return this.keyring.open(sealed.subarray(0, length), sealedAt({ organizationId, id }));
  }

  /** Uploads under way do not see each other, so they may pass the quota by their own size. */
  private async checkQuota(tx: SqlTx, { organizationId, id, size }: Document): Promise<void> {
    const quotaMb = this.config.settings.PLATEN_QUOTA_MB;
    const [others] = await query(
      tx,
      totalRow,
      sql`SELECT sum(size)::float8 AS size FROM documents
          WHERE "organizationId" = ${organizationId}::uuid AND id <> ${id}::uuid AND ${UNEXPIRED}`,
    );
    if ((others?.size ?? 0) + size <= quotaMb * MEGABYTE) return;
    throw new Refusal(
      'quota_exceeded',
      `Your organization’s ${quotaMb} MB of document storage is full. Delete scans or waiting files, or ask an admin to keep documents for less time.`,
      { status: 413, field: 'file' },
    );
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

/** A document is gone for its readers as soon as it expires, before the sweep comes by. */
export function unexpired() {
  return { OR: [{ expiresAt: null }, { expiresAt: { gt: new Date() } }] };
}

/** The same, in SQL. */
export const UNEXPIRED = sql`("expiresAt" IS NULL OR "expiresAt" > now())`;
