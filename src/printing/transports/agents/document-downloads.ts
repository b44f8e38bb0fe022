import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { rasterSettingsSchema } from '../../../documents/processing/raster/raster-settings.js';
import { StorageUnavailable } from '../../../documents/storage/s3-store.js';
import { StorageService } from '../../../documents/storage/storage.service.js';
import type { IppDocument } from '../../../ipp/client.js';
import { Database } from '../../../platform/database/database.js';
import { query, sql } from '../../../platform/database/sql.js';
import { notFound, Refusal } from '../../../platform/errors.js';
import { Log } from '../../../platform/log.js';
import { type Scratch, withScratch } from '../../../platform/scratch.js';
import { ProviderError, rejected } from '../../../providers/provider-error.js';
import { IppDocuments } from '../ipp-documents.js';
import type { AgentCaller } from './agent-presence.js';
import { CallNotifications } from './call-notifications.js';
import { faultOf, KEEP_ALIVE_MS } from './protocol.js';

const callDocumentSchema = z.object({ id: z.guid(), raster: rasterSettingsSchema.optional() });
export type CallDocument = z.infer<typeof callDocumentSchema>;

/** Sends an agent the document of a `stage` call that it has claimed. */
@Injectable()
export class DocumentDownloads {
  constructor(
    private readonly database: Database,
    private readonly documents: IppDocuments,
    private readonly log: Log,
    private readonly notifications: CallNotifications,
    private readonly storage: StorageService,
  ) {}

  /** Works once for each call, which bounds the drawing that an agent can cause. */
  async claim(agent: AgentCaller, callId: string): Promise<CallDocument> {
    const [call] = await this.database.writeInTenant(agent.organizationId, (tx) =>
      query(
        tx,
        z.object({ document: callDocumentSchema }),
        sql`UPDATE agent_calls SET "downloadedAt" = now()
            WHERE ${isUnderWay(agent, callId)} AND document IS NOT NULL AND "downloadedAt" IS NULL
            RETURNING document`,
      ),
    );
    if (!call) throw notFound('call');
    return call.document;
  }

  /** Drawing can outlast a proxy's idle timeout, so empty lines go out until the first real one. */
  async send(agent: AgentCaller, callId: string, wanted: CallDocument, to: Writable) {
    let isDrawing = true;
    const hangUp = () => void to.destroy();
    const timer = setInterval(() => {
      if (isDrawing) to.write('\n');
      this.isStillWanted(agent, callId).then((isWanted) => isWanted || hangUp(), hangUp);
    }, KEEP_ALIVE_MS);
    try {
      await withScratch(async (scratch) => {
        const document = await this.prepare(agent.organizationId, scratch, wanted);
        isDrawing = false;
        if (document instanceof ProviderError) {
          to.end(`${JSON.stringify({ fault: faultOf(document) })}\n`);
          return;
        }
        to.write(`${JSON.stringify({ size: document.size })}\n`);
        // The agent notices a download that is cut short, and the job is staged again.
        await pipeline(document.open(), to).catch(hangUp);
      });
    } finally {
      clearInterval(timer);
    }
  }

  private async prepare(
    organizationId: string,
    scratch: Scratch,
    { id, raster }: CallDocument,
  ): Promise<IppDocument | ProviderError> {
    const stored = await this.database.inTenant(organizationId, (tx) =>
      tx.document.findUnique({ where: { id } }),
    );
    if (!stored) return rejected('Its document was deleted. Nothing was printed.');
    const file = { size: stored.size, open: () => this.storage.read(stored) };
    try {
      return await this.documents.prepare(organizationId, scratch, file, raster);
    } catch (err) {
      if (err instanceof ProviderError) return err;
      if (!(err instanceof Refusal)) throw err;
      this.log.warn('Could not read a document', { err, documentId: id });
      return err instanceof StorageUnavailable
        ? new ProviderError('provider_unavailable', 'Its document could not be read from storage.')
        : rejected('Its document is missing from storage, or damaged. Nothing was printed.');
    }
  }

  /** False once the caller has stopped waiting, as it does when the token is revoked. */
  private async isStillWanted(agent: AgentCaller, callId: string): Promise<boolean> {
    if (this.notifications.shutdown.aborted) return false;
    const count = await this.database.readInTenant(
      agent.organizationId,
      (tx) => tx.$executeRaw`SELECT FROM agent_calls WHERE ${isUnderWay(agent, callId)}`,
    );
    return count > 0;
  }
}

function isUnderWay(agent: AgentCaller, callId: string) {
  return sql`id = ${callId}::uuid AND "agentId" = ${agent.id}::uuid
    AND "claimedAt" IS NOT NULL AND answer IS NULL AND "expiresAt" > now()`;
}
