import { Injectable } from '@nestjs/common';
import type { Job } from '../../generated/prisma/client.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import { OnTask, reschedule } from '../../platform/queue/task.js';
import { backOff, fromNow, MINUTE } from '../../platform/time.js';
import type { VendorJob, VendorStatus } from '../../providers/printing/print-adapter.js';
import { ignoreProviderError } from '../../providers/provider-error.js';
import { isOpen } from '../job-status.js';
import { JobsRepository } from '../jobs.repository.js';
import { findPrinter } from '../printers.repository.js';
import type { Transport } from '../transports/transport.js';
import { TransportsService } from '../transports/transports.service.js';
import { findJobsToFollow, nextFollowAt } from './dispatch.repository.js';
import { JobAttempt, TIME_SLICE_MS } from './job-attempt.js';
import { followTask, type PrinterRef } from './tasks.js';

/** Polls the jobs that a printer has been sent, until each has ended. */
@Injectable()
export class FollowWorker {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly jobs: JobsRepository,
    private readonly transports: TransportsService,
  ) {}

  @OnTask(followTask)
  async followDueJobs(ref: PrinterRef): Promise<void> {
    const { organizationId, id } = ref;
    const endsAt = Date.now() + TIME_SLICE_MS;
    const [printer, jobs] = await this.database.readInTenant(organizationId, (tx) =>
      Promise.all([findPrinter(tx, id), findJobsToFollow(tx, id)]),
    );
    let transport: Promise<Transport> | undefined;
    for (const job of jobs) {
      if (!printer || Date.now() > endsAt) break;
      const attempt = new JobAttempt(job, printer, this.database, this.jobs);
      await attempt.run(() => this.follow(attempt, (transport ??= this.transports.open(printer))));
    }
    await reschedule(this.database, followTask, ref, nextFollowAt(id));
  }

  private async follow(attempt: JobAttempt, opening: Promise<Transport>): Promise<void> {
    const { job, printer, vendorJob } = attempt;
    if (!vendorJob || attempt.isOverdue(this.config.settings.PLATEN_JOB_DEADLINE_MINUTES)) {
      const end = await opening
        .then((transport) => vendorJob && endAtProvider(transport, vendorJob))
        .catch(ignoreProviderError);
      return end ? attempt.save(end) : attempt.giveUpAtDeadline();
    }
    const { status, reason = null, pages } = await (await opening).status(vendorJob);
    const attempts = status === job.status ? job.attempts + 1 : 0;
    const nextPoll = fromNow(pollDelayMs(attempts, attempt));
    const nextAttemptAt =
      status === 'scheduled' && job.printAt && job.printAt > nextPoll ? job.printAt : nextPoll;
    const progress = pages && `${pages.printed} of ${pages.total} pages printed.`;
    await attempt.save({ status, reason, progress, attempts, nextAttemptAt });
    if (status === 'completed' && printer.notifiedAt) await this.checkNotified(job, printer.id);
  }

  /** If no notification told of this job's end, they have stopped arriving, and polls must be quick. */
  private async checkNotified({ organizationId, printCalledAt }: Job, id: string): Promise<void> {
    const where = { id, notifiedAt: { lt: printCalledAt ?? new Date() } };
    await this.database.inTenant(organizationId, (tx) =>
      tx.printer.updateMany({ where, data: { notifiedAt: null } }),
    );
  }
}

/**
 * Quick while someone is likely to be watching, then slower. Where notifications have been
 * arriving, polls only make up for one that gets lost.
 */
function pollDelayMs(unchangedPolls: number, { printer, longestWaitMs }: JobAttempt): number {
  return printer.notifiedAt
    ? backOff(unchangedPolls, 2 * MINUTE, 5 * MINUTE)
    : backOff(unchangedPolls * 0.6, 800, longestWaitMs);
}

/**
 * Asks a last time, since the deadline may have passed while no worker ran. A provider that still
 * holds the job would print it days later, so it is canceled where that is possible.
 */
async function endAtProvider(
  transport: Transport,
  job: VendorJob,
): Promise<VendorStatus | undefined> {
  const last = await transport.status(job).catch(ignoreProviderError);
  if (last && !isOpen(last.status)) return last;
  if (!(await transport.cancel?.(job))) return undefined;
  const reason = `The printer did not start the job in time, so Platen canceled it. Check that it is on, then print again.`;
  return { status: 'failed', reason };
}
