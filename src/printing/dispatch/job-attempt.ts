import type { Job } from '../../generated/prisma/client.js';
import { type Database, persistently } from '../../platform/database/database.js';
import { StaleRowError } from '../../platform/database/pipeline.js';
import { backOff, fromNow, MINUTE } from '../../platform/time.js';
import { pausedBy, type VendorJob } from '../../providers/printing/print-adapter.js';
import { ProviderError } from '../../providers/provider-error.js';
import type { JobChange, JobsRepository } from '../jobs.repository.js';
import type { PrinterRow } from '../printers.repository.js';
import { wakeFollower } from './tasks.js';

/** How long a printer's task goes on to further jobs, before other printers get its worker. */
export const TIME_SLICE_MS = 2000;

/** One worker's attempt to move a job on. Another worker may be making the same attempt. */
export class JobAttempt {
  constructor(
    public job: Job,
    readonly printer: PrinterRow,
    private readonly database: Database,
    private readonly jobs: JobsRepository,
  ) {}

  get vendorJob(): VendorJob | undefined {
    return this.jobs.vendorJobOf(this.job);
  }

  /** An IPP printer is often busy for a moment, has no rate limit, and soon forgets an ended job. */
  get longestWaitMs(): number {
    return this.printer.ippProfile ? 10_000 : MINUTE;
  }

  /** Runs a step, and plans a retry if the provider fails it. */
  async run(step: () => Promise<void>): Promise<void> {
    try {
      await step().catch((error: unknown) => {
        if (!(error instanceof ProviderError)) throw error;
        if (error.code === 'needs_connection') return this.waitForConnection(error.message);
        if (error.code === 'printer_stopped') return this.waitForPrinter(error.message);
        return this.retryLater(error.message, error.retryAfterMs);
      });
    } catch (error) {
      if (!(error instanceof StaleRowError)) throw error;
    }
  }

  isOverdue(deadlineMinutes: number): boolean {
    const since = Math.max(this.job.dueAt?.getTime() ?? 0, this.job.sentAt?.getTime() ?? 0);
    return Date.now() > since + deadlineMinutes * MINUTE;
  }

  giveUpAtDeadline(): Promise<void> {
    return this.save(givenUp(this.job, `Platen stopped waiting. ${this.job.reason ?? ''}`));
  }

  /** Throws StaleRowError if somebody else has changed the job, which ends the attempt. */
  async save(change: JobChange): Promise<void> {
    const { job, printer } = this;
    const write = () =>
      this.database.writeInTenant(job.organizationId, async (tx) => {
        const [saved] = await Promise.all([
          this.jobs.update(tx, job, change),
          // Within seconds, since this may replace another job's request for a poll right now.
          change.sentAt && wakeFollower(tx, printer, earliest(change.nextAttemptAt, fromNow(5000))),
        ]);
        return saved;
      });
    // Only this worker knows how its print call went, so it waits out a database outage to say so.
    this.job = await (job.printCalledAt && !job.sentAt ? persistently(write) : write());
  }

  /** Leaves the version alone, so that a worker who is still making the print call can save its result. */
  async postpone(nextAttemptAt: Date): Promise<void> {
    const { organizationId, id, version } = this.job;
    await this.database.inTenant(organizationId, (tx) =>
      tx.job.updateMany({ where: { id, version }, data: { nextAttemptAt } }),
    );
  }

  /** Shows other workers that the print call is still under way. It leaves the version alone too. */
  async renewIntent(): Promise<void> {
    const { organizationId, id, version } = this.job;
    const printCalledAt = new Date();
    await this.database.inTenant(organizationId, (tx) =>
      tx.job.updateMany({ where: { id, version }, data: { printCalledAt } }),
    );
    this.job = { ...this.job, printCalledAt };
  }

  /** Plans the next attempt after a fault that may pass. */
  retryLater(cause: string, atLeastMs = 0): Promise<void> {
    const attempts = this.job.attempts + 1;
    return this.save({
      attempts,
      nextAttemptAt: fromNow(Math.max(atLeastMs, backOff(attempts, 400, this.longestWaitMs))),
      // A paused job keeps saying what the printer needs.
      ...(this.job.status !== 'paused' && { reason: `${cause} Platen keeps trying.` }),
    });
  }

  private waitForPrinter(problem: string): Promise<void> {
    const attempts = this.job.attempts + 1;
    const nextAttemptAt = fromNow(backOff(attempts, 400, this.longestWaitMs));
    return this.save({ status: 'paused', reason: pausedBy(problem), attempts, nextAttemptAt });
  }

  /** Reconnecting brings the next attempt forward. Until then, attempts check the deadline. */
  private waitForConnection(cause: string): Promise<void> {
    const attempts = this.job.attempts + 1;
    return this.save({
      status: 'needs_connection',
      reason: `${cause} The job continues once that is mended under Connections.`,
      attempts,
      nextAttemptAt: fromNow(backOff(attempts, 5000, 5 * MINUTE)),
    });
  }
}

/** The end of a job that cannot go on. It is `failed` only if it is certain that nothing came out. */
export function givenUp({ printCalledAt }: Job, cause: string): JobChange {
  return printCalledAt
    ? {
        status: 'unconfirmed',
        reason: `${cause.trim()} The job’s end was never reported: check the printer before you print it again.`,
      }
    : { status: 'failed', reason: `${cause.trim()} Nothing was printed.` };
}

function earliest(time: Date | undefined, limit: Date): Date {
  return time && time < limit ? time : limit;
}
