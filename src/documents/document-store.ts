import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { z } from 'zod';
import type { Document, DocumentOrigin } from '../generated/prisma/client.js';
import { Config, MEGABYTE } from '../platform/config/config.js';
import { query, sql, type SqlTx, valuesOf } from '../platform/database/sql.js';
import { Refusal } from '../platform/errors.js';
import type { Scratch } from '../platform/scratch.js';
import { Chunks, LARGE_BYTES } from './chunks.js';
import type { Inspection } from './processing/document-processor.js';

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

/** Keeps documents in Postgres, within each organization's quota. */
@Injectable()
export class DocumentStore {
  private readonly fewAtATime = pLimit(4);

  constructor(
    private readonly chunks: Chunks,
    private readonly config: Config,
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
    const document = { id: randomUUID(), ...facts, ...placement, createdAt: new Date() };
    await Promise.all([
      tx.$executeRaw`INSERT INTO documents ${valuesOf(document)}`,
      this.checkQuota(tx, document),
    ]);
    await this.chunks.write(tx, document, path);
    return document;
  }

  /** Holds a database connection only while it fetches a chunk, however slow the reader. */
  read(document: Document): Readable {
    return this.readAhead(document)();
  }

  /** Starts reading now, while the caller is busy with a vendor. Returns the opener. */
  readAhead(document: Document): () => Readable {
    return this.chunks.readAhead(document);
  }

  async copyTo(scratch: Scratch, document: Document): Promise<string> {
    const path = scratch.newPath();
    await pipeline(this.read(document), createWriteStream(path, { mode: 0o600 }));
    return path;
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

/** A document is gone for its readers as soon as it expires, before the sweep comes by. */
export function unexpired() {
  return { OR: [{ expiresAt: null }, { expiresAt: { gt: new Date() } }] };
}

/** The same, in SQL. */
export const UNEXPIRED = sql`("expiresAt" IS NULL OR "expiresAt" > now())`;
