import type { IppPrinter } from '../ipp/ipp-printer.js';
import type { Ticket } from '../ipp/ticket.js';
import { errorOf, faultOf } from '../printing/transports/agents/protocol.js';
import type { Progress, VendorJob, VendorStatus } from '../providers/printing/print-adapter.js';
import { ignoreProviderError, ProviderError } from '../providers/provider-error.js';
import { codeOf } from './data-folder.js';
import { type Journal, keyOf, type Step } from './journal.js';
import type { Spool } from './spool.js';

/** What outlasts one call. */
export interface JobRecords {
  journal: Journal;
  spool: Spool;
  /** The prints that this process is making now, by their journal keys. */
  underWay: Map<string, Promise<VendorJob>>;
}

const unavailable = (message: string, maybeDone = false) =>
  new ProviderError('provider_unavailable', message, { maybeDone });

/** An `IppPrinter` that sends each staged job at most once, whenever the process is killed. */
export class JournaledPrinter {
  constructor(
    private readonly printer: IppPrinter,
    private readonly uri: string,
    private readonly records: JobRecords,
  ) {}

  async stage(ticket: Ticket, isRaster: boolean, download: (file: string) => Promise<number>) {
    const { journal, spool } = this.records;
    // The portal sends a printer one job at a time, so it has given up on any that is still staged.
    for (const earlier of journal.stagedAt(this.uri)) await this.lapse(earlier);
    // Drawing is costly, and would be repeated for every try at a busy printer.
    if (isRaster) await this.printer.requireIdle();
    const document = await spool.add(download);
    try {
      const job = await this.printer.stage(ticket, document.size);
      await this.record(job, { state: 'staged' });
      spool.keep(keyOf(this.uri, job), document);
      return job;
    } catch (error) {
      await document.remove();
      throw error;
    }
  }

  /** A repeat gets the first call's outcome. */
  print(job: VendorJob, ticket: Ticket): Promise<VendorJob> {
    const { underWay } = this.records;
    const key = keyOf(this.uri, job);
    const printing =
      underWay.get(key) ?? this.send(job, ticket).finally(() => underWay.delete(key));
    underWay.set(key, printing);
    return printing;
  }

  status(job: VendorJob): Promise<VendorStatus> {
    return this.printer.status(this.asSent(job));
  }

  async progress(job: VendorJob): Promise<Progress> {
    if (this.records.underWay.has(keyOf(this.uri, job))) {
      throw unavailable('The agent is still sending the job to the printer.');
    }
    if (await this.lapse(job)) return 'lapsed';
    const step = this.stepOf(job);
    if (step?.state === 'sent') return 'started';
    if (step?.state === 'failed' && step.fault.isInterrupted) return 'forgotten';
    if (step?.state === 'failed' && !step.fault.maybeDone) return 'lapsed';
    return this.printer.progress(job);
  }

  async cancel(job: VendorJob): Promise<boolean> {
    return (await this.lapse(job)) || this.printer.cancel(this.asSent(job));
  }

  private async send(job: VendorJob, ticket: Ticket): Promise<VendorJob> {
    const step = this.stepOf(job);
    if (step?.state === 'sent') return step.result;
    if (step?.state === 'failed') throw errorOf(step.fault);
    if (!step || step.state === 'begun') {
      throw unavailable('The agent does not know whether it has sent the job.', true);
    }
    const document = this.records.spool.take(keyOf(this.uri, job));
    if (!document || step.state === 'lapsed') throw unavailable('The job must be staged again.');
    try {
      await this.record(job, { state: 'begun' });
      const result = await this.printer.print(job, ticket, document);
      await this.recordIfPossible(job, { state: 'sent', result });
      return result;
    } catch (error) {
      if (error instanceof ProviderError) {
        await this.recordIfPossible(job, { state: 'failed', fault: faultOf(error) });
      }
      throw error;
    } finally {
      await document.remove();
    }
  }

  /** Gives up a job whose print has not begun, so that a late call prints nothing. False for any other. */
  private async lapse(job: VendorJob): Promise<boolean> {
    const state = this.stepOf(job)?.state;
    if (state !== 'staged') return state === 'lapsed';
    await this.recordIfPossible(job, { state: 'lapsed' });
    await this.records.spool.take(keyOf(this.uri, job))?.remove();
    // This cancels the empty job, which would keep some printers from taking the next.
    await this.printer.progress(job).catch(ignoreProviderError);
    return true;
  }

  /** A printer without Create-Job gives the id only in its reply to the document. */
  private asSent(job: VendorJob): VendorJob {
    const step = this.stepOf(job);
    return step?.state === 'sent' ? step.result : job;
  }

  private stepOf(job: VendorJob): Step | undefined {
    return this.records.journal.stepOf(this.uri, job);
  }

  private record(job: VendorJob, step: Step): Promise<void> {
    return this.records.journal.record(this.uri, job, step).catch((error: unknown) => {
      throw unavailable(`The agent cannot write its journal (${codeOf(error)}).`);
    });
  }

  /** For a step whose loss leaves the journal less certain, but never wrong. */
  private recordIfPossible(job: VendorJob, step: Step): Promise<void> {
    return this.record(job, step).catch(ignoreProviderError);
  }
}
