import { stat } from 'node:fs/promises';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import type { Document } from '../generated/prisma/client.js';
import type { Actor } from '../platform/actor.js';
import { Database } from '../platform/database/database.js';
import { select, sql, type SqlTx } from '../platform/database/sql.js';
import { notFound } from '../platform/errors.js';
import { parseId, tidyText } from '../platform/input.js';
import { type Scratch, withScratch } from '../platform/scratch.js';
import { fromNow, HOUR } from '../platform/time.js';
import type { IncomingFile } from '../platform/web/uploads.js';
import { documentRow } from './document-row.js';
import { DocumentStore, type InspectedFile, UNEXPIRED, unexpired } from './document-store.js';
import { DocumentProcessor } from './processing/document-processor.js';

export type Owner = Actor & { id: string };

/** What a sender may have to say before a file can be read. Neither is kept. */
export interface ReadingHints {
  password?: string;
  encoding?: string;
}

/** A document is its owner's alone: an admin gets the same 404 as anyone else. */
@Injectable()
export class DocumentsService {
  constructor(
    private readonly database: Database,
    private readonly processor: DocumentProcessor,
    private readonly store: DocumentStore,
  ) {}

  async inspect(
    organizationId: string,
    scratch: Scratch,
    file: Pick<IncomingFile, 'name' | 'path'>,
    { password, encoding }: ReadingHints = {},
  ): Promise<InspectedFile> {
    const outPath = scratch.newPath();
    const { replaced, ...facts } = await this.processor.inspect(organizationId, {
      path: file.path,
      outPath,
      password,
      encoding,
    });
    const path = replaced ? outPath : file.path;
    const name = tidyText(file.name, 255) || `Untitled.${facts.extension}`;
    return { ...facts, name, path, size: (await stat(path)).size };
  }

  /** Stores a file that has no job yet. It lasts until `keepUntil`, or for the retention time. */
  add(
    { organizationId, id: ownerId }: Owner,
    file: Pick<IncomingFile, 'name' | 'path'>,
    { origin, keepUntil, ...hints }: ReadingHints & { origin: 'draft' | 'scan'; keepUntil?: Date },
  ): Promise<Document> {
    return withScratch(async (scratch) => {
      const inspected = await this.inspect(organizationId, scratch, file, hints);
      const write = async (tx: SqlTx) => {
        const expiresAt = keepUntil ?? (await retentionEnd(tx));
        return this.store.write(tx, inspected, {
          organizationId,
          ownerId,
          origin,
          expiresAt,
          keepUntil: keepUntil ?? null,
        });
      };
      return this.store.inTurn(inspected.size, () =>
        this.database.sqlInTenant(organizationId, write),
      );
    });
  }

  async get(owner: Owner, id: string): Promise<Document> {
    const document = await this.database.readInTenant(owner.organizationId, (tx) =>
      findOwned(tx, owner, id),
    );
    if (!document) throw notFound('document');
    return document;
  }

  /** Oldest first. */
  list(owner: Owner, origin: 'draft' | 'scan'): Promise<Document[]> {
    const { organizationId, id: ownerId } = owner;
    return this.database.inTenant(organizationId, (tx) =>
      tx.document.findMany({
        where: { organizationId, ownerId, origin, ...unexpired() },
        orderBy: { createdAt: 'asc' },
      }),
    );
  }

  /** One that an open job still needs leaves its list now, and goes when that job's time is up. */
  remove(owner: Owner, id: string): Promise<void> {
    return this.database.inTenant(owner.organizationId, async (tx) => {
      const document = await findOwned(tx, owner, id);
      if (!document) throw notFound('document');
      const where = { id: document.id };
      await tx.document.deleteMany({ where: { ...where, expiresAt: { not: null } } });
      await tx.document.updateMany({ where, data: { origin: 'job', keepUntil: null } });
    });
  }
}

export async function findOwned(
  tx: SqlTx,
  owner: Owner,
  id: string,
): Promise<Document | undefined> {
  const [document] = await select(
    tx,
    documentRow,
    sql`FROM documents
        WHERE id = ${parseId(id, 'document')}::uuid AND "ownerId" = ${owner.id}::uuid AND ${UNEXPIRED}`,
  );
  return document;
}

const retentionRow = z.object({ retentionHours: z.number() });

async function retentionEnd(tx: SqlTx): Promise<Date> {
  const [organization] = await select(
    tx,
    retentionRow,
    sql`FROM organizations WHERE id = platen_organization()`,
  );
  if (!organization) throw notFound('organization');
  return fromNow(organization.retentionHours * HOUR);
}
