import { Injectable } from '@nestjs/common';
import { TokenVault } from '../connections/token-vault.js';
import { documentGone } from '../documents/document-gone.js';
import type { Job } from '../generated/prisma/client.js';
import type { Actor } from '../platform/actor.js';
import { Database, type Tx } from '../platform/database/database.js';
import { notFound, Refusal } from '../platform/errors.js';
import { parseId } from '../platform/input.js';
import { printSettingsSchema } from '../providers/printing/capabilities.js';
import { JobLedger } from './job-ledger.js';
import { isOpen } from './job-status.js';
import { JobsService } from './jobs.service.js';
import type { Requester } from './requester.js';
import { askedFrom } from './settings.js';

const tooLate = (message: string) => new Refusal('not_cancelable', message, { status: 409 });

/** What a requester can do with a job after it was accepted. */
@Injectable()
export class JobActionsService {
  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly ledger: JobLedger,
    private readonly vault: TokenVault,
  ) {}

  /** Reports a job as canceled only when nothing will come out. */
  async cancel(requester: Requester, id: string): Promise<void> {
    const { organizationId } = requester;
    const canceled = { status: 'canceled', reason: `Canceled by ${requester.name}.` } as const;
    const atVendor = await this.database.inTenant(organizationId, async (tx) => {
      const job = await lockOwn(tx, requester, id);
      if (job.status === 'canceled') return undefined;
      if (!isOpen(job.status)) throw tooLate('This job has already ended.');
      if (job.printCalledAt) return job;
      await this.ledger.change(tx, job, canceled, { actor: requester });
      return undefined;
    });
    if (!atVendor) return;

    const vendorJob = this.ledger.vendorJobOf(atVendor);
    if (!atVendor.sentAt || !atVendor.printer || !vendorJob) {
      throw tooLate('This job is being handed to the printer right now. Try again in a moment.');
    }
    const { provider, api } = await this.vault.open(organizationId, atVendor.printer.connectionId);
    if (!(await provider.printing?.cancel?.(api, vendorJob))) {
      throw tooLate(`${provider.name} can no longer cancel this job. Cancel it at the printer.`);
    }
    await this.database.inTenant(organizationId, async (tx) =>
      this.ledger.change(tx, await lockOwn(tx, requester, id), canceled, { actor: requester }),
    );
  }

  /** For when a requester is removed. Jobs that are already with a vendor run their course. */
  async cancelUnsent(tx: Tx, actor: Actor, requesterId: string, reason: string): Promise<number> {
    await tx.$executeRaw`SELECT FROM jobs WHERE "requesterId" = ${requesterId}::uuid AND "endedAt" IS NULL FOR UPDATE`;
    const unsent = await tx.job.findMany({
      where: { requesterId, endedAt: null, printCalledAt: null },
    });
    for (const job of unsent)
      await this.ledger.change(tx, job, { status: 'canceled', reason }, { actor });
    return unsent.length;
  }

  /** A new job with the same document, printer and settings, under today's policy. */
  async printAgain(
    requester: Requester,
    id: string,
    order: { requestKey: string; printAt?: Date },
  ): Promise<Job> {
    const job = await this.database.inTenant(requester.organizationId, (tx) =>
      tx.job.findUnique({ where: { id: parseId(id, 'job'), requesterId: requester.id } }),
    );
    if (!job) throw notFound('job');
    if (!job.documentId) throw documentGone();
    return this.jobs.accept(requester, {
      ...order,
      document: { id: job.documentId },
      printerId: job.printerId ?? '',
      settings: askedFrom(printSettingsSchema.parse(job.settings)),
      name: job.name,
      repeatsJobId: job.id,
    });
  }
}

async function lockOwn(tx: Tx, requester: Requester, givenId: string) {
  const id = parseId(givenId, 'job');
  await tx.$executeRaw`SELECT FROM jobs WHERE id = ${id}::uuid FOR NO KEY UPDATE`;
  const job = await tx.job.findUnique({
    where: { id, requesterId: requester.id },
    include: { printer: { select: { connectionId: true } } },
  });
  if (!job) throw notFound('job');
  return job;
}
