import { Injectable } from '@nestjs/common';
import type { Actor } from '../platform/actor.js';
import { Database, type Tx } from '../platform/database/database.js';
import { notFound, Refusal } from '../platform/errors.js';
import { parseId } from '../platform/input.js';
import { wakePrintersOf } from './dispatch/tasks.js';
import { isOpen } from './job-status.js';
import { JobsRepository } from './jobs.repository.js';
import { findPrinter } from './printers.repository.js';
import type { Requester } from './requester.js';
import { TransportsService } from './transports/transports.service.js';

const tooLate = (message: string) => new Refusal('not_cancelable', message, { status: 409 });

/** Reports a job as canceled only when nothing more will come out. */
@Injectable()
export class JobCancellationService {
  constructor(
    private readonly database: Database,
    private readonly jobs: JobsRepository,
    private readonly transports: TransportsService,
  ) {}

  async cancel(requester: Requester, id: string): Promise<void> {
    const { organizationId } = requester;
    const canceled = { status: 'canceled', reason: `Canceled by ${requester.name}.` } as const;
    const sent = await this.database.inTenant(organizationId, async (tx) => {
      const job = await lockOwn(tx, requester, id);
      if (job.status === 'canceled') return undefined;
      if (!isOpen(job.status)) throw tooLate('This job has already ended.');
      if (job.printCalledAt) return { job, printer: await findPrinter(tx, job.printerId) };
      await this.jobs.update(tx, job, canceled, requester);
      // The next job may have been waiting behind this one's retries.
      await wakePrintersOf(tx, { id: job.id });
      return undefined;
    });
    if (!sent) return;

    const vendorJob = this.jobs.vendorJobOf(sent.job);
    const transport = sent.printer && (await this.transports.open(sent.printer));
    if (!transport || !vendorJob || !(sent.job.sentAt ?? transport.printsWhileSending)) {
      throw tooLate('This job is being handed to the printer right now. Try again in a moment.');
    }
    if (!(await transport.cancel?.(vendorJob))) {
      throw tooLate(`${transport.name} can no longer cancel this job. Cancel it at the printer.`);
    }
    await this.database.inTenant(organizationId, async (tx) => {
      const job = await lockOwn(tx, requester, id);
      if (isOpen(job.status)) await this.jobs.update(tx, job, canceled, requester);
    });
  }

  /** For when a requester is removed. Jobs that are already with a provider run their course. */
  async cancelUnsent(tx: Tx, actor: Actor, requesterId: string, reason: string): Promise<number> {
    await tx.$executeRaw`SELECT FROM jobs WHERE "requesterId" = ${requesterId}::uuid AND "endedAt" IS NULL FOR UPDATE`;
    const unsent = await tx.job.findMany({
      where: { requesterId, endedAt: null, printCalledAt: null },
    });
    for (const job of unsent)
      await this.jobs.update(tx, job, { status: 'canceled', reason }, actor);
    await wakePrintersOf(tx, { id: { in: unsent.map(({ id }) => id) } });
    return unsent.length;
  }
}

async function lockOwn(tx: Tx, requester: Requester, givenId: string) {
  const id = parseId(givenId, 'job');
  await tx.$executeRaw`SELECT FROM jobs WHERE id = ${id}::uuid FOR NO KEY UPDATE`;
  const job = await tx.job.findUnique({ where: { id, requesterId: requester.id } });
  if (!job) throw notFound('job');
  return job;
}
