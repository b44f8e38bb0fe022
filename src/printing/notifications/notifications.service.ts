import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { Directory } from '../../platform/database/directory.js';
import { Refusal } from '../../platform/errors.js';
import { sha256 } from '../../platform/secrets.js';
import { Catalog } from '../../providers/catalog.js';
import { JobLedger } from '../job-ledger.js';
import type { ClientRef } from './callback-secrets.js';

/** A notification changes no job. It only has a worker ask the vendor now, in place of later. */
@Injectable()
export class NotificationsService {
  constructor(
    private readonly catalog: Catalog,
    private readonly database: Database,
    private readonly directory: Directory,
    private readonly ledger: JobLedger,
  ) {}

  /** Answers the same whether or not the job is known. */
  async take(sender: ClientRef, body: unknown): Promise<void> {
    const jobId = this.catalog.get(sender.provider).notifications?.jobIdIn(body);
    if (!jobId) throw new Refusal('bad_request', 'That names no job.', { status: 400 });

    const vendorJobHash = sha256(jobId);
    const tenants = sender.organizationId
      ? [sender.organizationId]
      : (await this.directory.openJobsKnownAs(vendorJobHash)).map((job) => job.organizationId);
    for (const organizationId of tenants) {
      await this.database.inTenant(organizationId, async (tx) => {
        // A job that is still being handed over is about to be asked after anyway.
        const where = { vendorJobHash, endedAt: null, sentAt: { not: null } };
        for (const job of await tx.job.findMany({ where })) await this.ledger.wake(tx, job);
      });
    }
  }
}
