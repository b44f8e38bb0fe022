import { Injectable } from '@nestjs/common';
import { StorageUnavailable } from '../../documents/storage/s3-store.js';
import { StorageService } from '../../documents/storage/storage.service.js';
import type { Document, Job } from '../../generated/prisma/client.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import { Log } from '../../platform/log.js';
import { OnTask, reschedule } from '../../platform/queue/task.js';
import { withScratch } from '../../platform/scratch.js';
import { printSettingsSchema } from '../../providers/printing/capabilities.js';
import { ProviderError } from '../../providers/provider-error.js';
import { type JobChange, JobsRepository } from '../jobs.repository.js';
import { findPrinter, type PrinterRow } from '../printers.repository.js';
import type { Transport } from '../transports/transport.js';
import { TransportsService } from '../transports/transports.service.js';
import { findJobToSend, type JobToSend, nextSendAt } from './dispatch.repository.js';
import { givenUp, JobAttempt, TIME_SLICE_MS } from './job-attempt.js';
import { printCallEndsAt, resolveLostReply, submit } from './submit.js';
import { type PrinterRef, sendTask } from './tasks.js';

const MARKED_AT_A_TIME = 200;

/** Sends a printer's jobs one at a time, in the order in which they came due. */
@Injectable()
export class SendWorker {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly jobs: JobsRepository,
    private readonly log: Log,
    private readonly storage: StorageService,
    private readonly transports: TransportsService,
  ) {}

  @OnTask(sendTask)
  async sendDueJobs(ref: PrinterRef): Promise<void> {
    const { organizationId, id } = ref;
    const endsAt = Date.now() + TIME_SLICE_MS;
    const [printer, first] = await this.database.readInTenant(organizationId, (tx) =>
      Promise.all([findPrinter(tx, id), findJobToSend(tx, id)]),
    );
    let transport: Promise<Transport> | undefined;
    let next = first;
    while (printer && next && !next.isWaiting && Date.now() < endsAt) {
      const toSend = next;
      const attempt = new JobAttempt(toSend.job, printer, this.database, this.jobs);
      await attempt.run(() =>
        this.send(attempt, toSend, () => (transport ??= this.transports.open(printer))),
      );
      next = await this.database.readInTenant(organizationId, (tx) => findJobToSend(tx, id));
    }
    if (printer && next?.isWaiting && next.job.status === 'needs_connection') {
      await this.markJobsBehind(printer, { status: next.job.status, reason: next.job.reason });
    } else if (printer?.offline && printer.problem && next?.isWaiting) {
      await this.markJobsBehind(printer, { reason: printer.problem });
    }
    await reschedule(this.database, sendTask, ref, nextSendAt(id));
  }

  private async send(
    attempt: JobAttempt,
    { output, isEarly }: JobToSend,
    openTransport: () => Promise<Transport>,
  ): Promise<void> {
    const { printCalledAt, printAt } = attempt.job;
    const callEndsAt = printCallEndsAt(attempt, this.transports.printTimeoutMs(attempt.printer));
    if (callEndsAt) return attempt.postpone(callEndsAt);
    if (attempt.isOverdue(this.config.settings.PLATEN_JOB_DEADLINE_MINUTES)) {
      return attempt.giveUpAtDeadline();
    }
    if (printCalledAt) return resolveLostReply(attempt, await openTransport());
    if (!output) return attempt.save(givenUp(attempt.job, 'Its document was deleted.'));

    const later = isEarly && printAt ? printAt : undefined;
    try {
      const transport = await openTransport();
      if (later && !transport.canSchedule?.(later)) {
        await attempt.save({ status: 'scheduled', nextAttemptAt: later });
      } else {
        await this.submitDocument(attempt, transport, output, later);
      }
    } catch (error) {
      const isRejected = error instanceof ProviderError && error.code === 'provider_rejected';
      if (!isRejected || attempt.job.printCalledAt) throw error;
      // A provider that will not hold the job until its time may still print it then.
      await attempt.save(
        later
          ? { vendorJob: null, nextAttemptAt: later }
          : { status: 'failed', reason: error.message },
      );
    }
  }

  private async submitDocument(
    attempt: JobAttempt,
    transport: Transport,
    document: Document,
    printAt: Date | undefined,
  ): Promise<void> {
    const { job, printer } = attempt;
    const openDocument = this.storage.prefetch(document);
    // To the transport, a failure to read the document looks like a broken connection.
    const readErrors: Refusal[] = [];
    const open = () =>
      openDocument().on('error', (error) => error instanceof Refusal && readErrors.push(error));
    const settings = printSettingsSchema.parse(job.settings);
    const submission = { name: job.name, printer, settings, file: { ...document, open }, printAt };
    try {
      const original = await this.originalOf(job);
      await withScratch((scratch) =>
        submit(attempt, transport, { ...submission, scratch }, original),
      );
    } catch (error) {
      const [err] = readErrors;
      if (!err) throw error;
      this.log.warn('Could not read a document', { err, jobId: job.id });
      // One retry reads the row again, in case the document has just been moved to another store.
      await (err instanceof StorageUnavailable || job.attempts === 0
        ? attempt.retryLater('Its document could not be read from storage.')
        : attempt.save(givenUp(attempt.job, 'Its document is missing from storage, or damaged.')));
    }
  }

  /** A provider can copy only what it was given, so the earlier job must have sent these very bytes. */
  private async originalOf({ organizationId, repeatsJobId: id, outputId }: Job) {
    if (!id) return undefined;
    const earlier = await this.database.inTenant(organizationId, (tx) =>
      tx.job.findUnique({ where: { id, outputId, sentAt: { not: null } } }),
    );
    return earlier ? this.jobs.vendorJobOf(earlier) : undefined;
  }

  /** The jobs behind one that waits for its connection or printer say so too, so that their senders can act. */
  private async markJobsBehind(printer: PrinterRow, change: JobChange): Promise<void> {
    const behind = await this.database.inTenant(printer.organizationId, (tx) =>
      tx.job.findMany({
        where: {
          printerId: printer.id,
          endedAt: null,
          sentAt: null,
          dueAt: { lte: new Date() },
          status: { in: ['queued', 'scheduled'] },
          ...(!change.status && { reason: null }),
        },
        take: MARKED_AT_A_TIME,
      }),
    );
    for (const job of behind) {
      const attempt = new JobAttempt(job, printer, this.database, this.jobs);
      await attempt.run(() => attempt.save(change));
    }
  }
}
