import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ConnectionStore } from '../../connections/connection-store.js';
import { TokenVault } from '../../connections/token-vault.js';
import { DocumentStore } from '../../documents/document-store.js';
import type { Job } from '../../generated/prisma/client.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import { Queue } from '../../platform/queue/queue.js';
import { backOff, fromNow, MINUTE } from '../../platform/time.js';
import { printSettingsSchema } from '../../providers/printing/capabilities.js';
import { ProviderError, rejected } from '../../providers/provider-error.js';
import { advanceJobTask, JobLedger } from '../job-ledger.js';
import { follow } from './follow.js';
import { JobRun, Superseded, type Vendor } from './job-run.js';
import { load, type Loaded, type LoadedPrinter } from './load.js';
import { giveUp, setBack, stopWaiting } from './setbacks.js';
import { send, settleLostReply } from './send.js';

/** Moves a job one step towards its end. Every step may run twice, or beside itself. */
@Injectable()
export class JobWorker implements OnModuleInit {
  constructor(
    private readonly config: Config,
    private readonly connections: ConnectionStore,
    private readonly database: Database,
    private readonly documents: DocumentStore,
    private readonly ledger: JobLedger,
    private readonly queue: Queue,
    private readonly vault: TokenVault,
  ) {}

  onModuleInit(): void {
    this.queue.handle(advanceJobTask, ({ organizationId, id }) => this.advance(organizationId, id));
    this.connections.onUsable(async (tx, { organizationId, id: connectionId }) => {
      const where = {
        organizationId,
        endedAt: null,
        status: 'needs_connection',
        printer: { connectionId },
      } as const;
      for (const job of await tx.job.findMany({ where, orderBy: { createdAt: 'asc' } }))
        await this.ledger.wake(tx, job);
    });
  }

  async advance(organizationId: string, id: string): Promise<void> {
    const loaded = await this.database.readInTenant(organizationId, (tx) => load(tx, id));
    if (!loaded) return;
    const run = new JobRun(loaded.job, this.database, this.ledger);
    try {
      await this.step(run, loaded).catch((error: unknown) => {
        if (error instanceof ProviderError) return setBack(run, error);
        throw error;
      });
    } catch (error) {
      if (!(error instanceof Superseded)) throw error;
      // Whoever changed it planned its next turn, unless that was us and a commit's reply got lost.
      await run.comeBack(fromNow(1000));
    }
  }

  private async step(run: JobRun, { job, printer, output }: Loaded): Promise<void> {
    const { printCalledAt, sentAt, printAt } = job;
    const { callEndsAt } = run;
    if (callEndsAt) return run.comeBack(callEndsAt);
    if (!printer) return giveUp(run, 'Its printer was removed.');
    if (this.isOverdue(job)) return stopWaiting(run, () => this.vendorOf(job, printer));

    const vendor = await this.vendorOf(job, printer);
    if (sentAt && run.vendorJob) return follow(run, vendor, run.vendorJob);
    if (printCalledAt) return settleLostReply(run, vendor);
    if (!output) return giveUp(run, 'Its document was deleted.');

    const later = printAt && printAt > new Date() ? printAt : undefined;
    if (later && !vendor.adapter.canSchedule?.(later))
      return run.save({ status: 'scheduled' }, later);
    if (await this.waitsForAnother(job))
      return run.save({ attempts: job.attempts + 1 }, fromNow(backOff(job.attempts, 200, 10_000)));

    const file = { ...output, open: this.documents.readAhead(output) };
    const settings = printSettingsSchema.parse(job.settings);
    const submission = { name: job.name, printer: vendor.printer, settings, file, printAt: later };
    return send(run, vendor, submission, await this.repeatedBy(job));
  }

  private async vendorOf({ organizationId }: Job, printer: LoadedPrinter): Promise<Vendor> {
    const { provider, api } = await this.vault.open(organizationId, printer.connectionId);
    const { name, printing: adapter } = provider;
    if (!adapter) throw rejected(`${name} does not print.`);
    return { name, adapter, api, printer };
  }

  private async waitsForAnother({ organizationId, afterJobId: id }: Job): Promise<boolean> {
    if (!id) return false;
    const where = { id, sentAt: null, endedAt: null };
    return (await this.database.inTenant(organizationId, (tx) => tx.job.count({ where }))) > 0;
  }

  /** A vendor can copy only what it was given, so the earlier job must have sent these very bytes. */
  private async repeatedBy({ organizationId, repeatsJobId: id, outputId }: Job) {
    if (!id) return undefined;
    const earlier = await this.database.inTenant(organizationId, (tx) =>
      tx.job.findUnique({ where: { id, outputId, sentAt: { not: null } } }),
    );
    return earlier ? this.ledger.vendorJobOf(earlier) : undefined;
  }

  private isOverdue({ createdAt, printAt, sentAt }: Job): boolean {
    const since = Math.max(...[createdAt, printAt, sentAt].map((time) => time?.getTime() ?? 0));
    return Date.now() > since + this.config.settings.PLATEN_JOB_DEADLINE_MINUTES * MINUTE;
  }
}
