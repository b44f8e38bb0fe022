import { randomBytes } from 'node:crypto';
import { tidyText } from '../platform/input.js';
import type { Outbound } from '../platform/outbound/outbound.js';
import type { Progress, VendorJob, VendorStatus } from '../providers/printing/print-adapter.js';
import { ignoreProviderError, ProviderError } from '../providers/provider-error.js';
import { attribute, Attributes, GROUP } from './attributes.js';
import {
  IppClient,
  type IppDocument,
  type PrinterAddress,
  requireSuccess,
  USER_NAME,
} from './client.js';
import { isSuccess, OPERATION, PRINTER_STATE, STATUS } from './codes.js';
import type { IppProfile } from './printer-report.js';
import { endOf, hasNoDocument, openStatusOf, problemOf, STATE_ATTRIBUTES } from './states.js';
import { jobAttributesOf, type Ticket } from './ticket.js';

/** Stands for the id of a job whose printer has no Create-Job, until Print-Job is answered. */
const NO_ID_YET = 'unsent';
const ABANDONED_AFTER_SECONDS = 30;
/** Below this, a size in whole kilobytes does not show whether all of a document arrived. */
const LEAST_CHECKED_BYTES = 8192;

const JOB_ATTRIBUTES = attribute.keyword(
  'requested-attributes',
  ...['job-id', 'job-name', 'job-originating-user-name', 'time-at-creation', 'job-printer-up-time'],
  ...['job-state', 'job-state-reasons', 'job-state-message', 'number-of-documents', 'job-k-octets'],
  ...['job-impressions', 'job-impressions-completed'],
);

/** The printer closed the job before its document came. */
const JOB_CLOSED: number[] = [STATUS.notFound, STATUS.gone, STATUS.timeout];

/** The steps of a job at one IPP printer. The portal and the agent both print through this. */
export class IppPrinter {
  private readonly client: IppClient;

  constructor(
    outbound: Outbound,
    address: PrinterAddress,
    private readonly profile: IppProfile,
  ) {
    this.client = new IppClient(outbound, address, profile.version);
  }

  /** Opens a job for a document of this size. Nothing prints yet. */
  async stage(ticket: Ticket, bytes: number): Promise<VendorJob> {
    const acceptedAt = Date.now();
    if (!this.profile.hasCreateJob) {
      await this.requireIdle();
      // The name is all by which such a job can be found again.
      const name = `${tidyText(ticket.name, 60)} (${randomBytes(4).toString('hex')})`;
      return { id: NO_ID_YET, acceptedAt, sent: { name, bytes } };
    }
    const create = () =>
      this.client.send({
        operation: OPERATION.createJob,
        attributes: [attribute.name('job-name', ticket.name)],
        jobAttributes: jobAttributesOf(ticket, this.profile),
      });
    let reply = await create();
    if (reply.code === STATUS.busy && (await this.cancelAbandonedJobs(ticket.name)))
      reply = await create();
    if (reply.code === STATUS.busy) await this.requireIdle();
    const id = Attributes.of(requireSuccess(reply), GROUP.job).integer('job-id');
    if (id === undefined)
      throw new ProviderError('provider_unavailable', 'The printer gave the job no id.');
    return { id: String(id), acceptedAt, sent: { name: ticket.name, bytes } };
  }

  /** The one call that makes paper come out. */
  async print(staged: VendorJob, ticket: Ticket, document: IppDocument): Promise<VendorJob> {
    const format = attribute.mediaType('document-format', ticket.format);
    const request =
      staged.id === NO_ID_YET
        ? {
            operation: OPERATION.printJob,
            attributes: [attribute.name('job-name', staged.sent?.name ?? ticket.name), format],
            jobAttributes: jobAttributesOf(ticket, this.profile),
          }
        : {
            operation: OPERATION.sendDocument,
            jobId: Number(staged.id),
            attributes: [format, attribute.boolean('last-document', true)],
          };
    try {
      const reply = await this.client.send({ ...request, document });
      if (JOB_CLOSED.includes(reply.code) && staged.id !== NO_ID_YET) {
        throw new ProviderError(
          'provider_unavailable',
          'The printer closed the job before its document came.',
        );
      }
      // Canceled at the printer during the upload, which the first poll reports.
      if (reply.code === STATUS.jobCanceled) return staged;
      const id = Attributes.of(requireSuccess(reply), GROUP.job).integer('job-id');
      return staged.id === NO_ID_YET && id !== undefined ? { ...staged, id: String(id) } : staged;
    } catch (error) {
      // An open job would keep some printers from taking the next.
      const isOver = error instanceof ProviderError && (error.isInterrupted || !error.maybeDone);
      if (isOver && staged.id !== NO_ID_YET)
        await this.cancelJob(Number(staged.id)).catch(ignoreProviderError);
      throw error;
    }
  }

  async status(job: VendorJob): Promise<VendorStatus> {
    const found = await this.find(job);
    if (found) return endOf(found) ?? openStatusOf(found, problemOf(await this.state()));
    const reason =
      'The printer took the job, but no longer knows it. Check whether it came out before you print it again.';
    return { status: 'unconfirmed', reason };
  }

  /** Never `waiting`: a job that provably has no document is canceled, so that a late one finds none. */
  async progress(staged: VendorJob): Promise<Progress> {
    const found = await this.find(staged);
    if (!found) return 'forgotten';
    if (hasNoDocument(found)) {
      return (await this.cancelJob(found.integer('job-id') ?? Number(staged.id)))
        ? 'lapsed'
        : 'forgotten';
    }
    // Some printers keep half a document and call the job completed, so only the size is proof.
    const bytes = staged.sent?.bytes ?? 0;
    const isWhole =
      bytes >= LEAST_CHECKED_BYTES && found.integer('job-k-octets') === Math.ceil(bytes / 1024);
    return isWhole ? 'started' : 'forgotten';
  }

  /** Returns false when it is too late. */
  async cancel(job: VendorJob): Promise<boolean> {
    const found = await this.find(job);
    if (!found || endOf(found)) return false;
    return this.cancelJob(found.integer('job-id') ?? Number(job.id));
  }

  /** An idle printer passes whatever it reports, since some name an error that never clears. */
  async requireIdle(): Promise<void> {
    const printer = await this.state();
    const state = printer.integer('printer-state') ?? PRINTER_STATE.idle;
    if (state === PRINTER_STATE.idle) return;
    const problem = problemOf(printer);
    throw problem
      ? new ProviderError('printer_stopped', problem)
      : new ProviderError('provider_unavailable', 'The printer is busy.');
  }

  private async state(): Promise<Attributes> {
    const reply = await this.client.send({
      operation: OPERATION.getPrinterAttributes,
      attributes: [attribute.keyword('requested-attributes', ...STATE_ATTRIBUTES)],
    });
    return Attributes.of(requireSuccess(reply), GROUP.printer);
  }

  private async find({ id, sent, acceptedAt = 0 }: VendorJob): Promise<Attributes | undefined> {
    if (id === NO_ID_YET) {
      const jobs = [...(await this.list('not-completed')), ...(await this.list('completed'))];
      return jobs.find((job) => sent && job.string('job-name') === sent.name);
    }
    const reply = await this.client.send({
      operation: OPERATION.getJobAttributes,
      jobId: Number(id),
      attributes: [JOB_ATTRIBUTES],
    });
    if (reply.code === STATUS.notFound || reply.code === STATUS.gone) return undefined;
    const job = Attributes.of(requireSuccess(reply), GROUP.job);
    // After a restart a printer gives the same ids again. Some hide names, so the age must differ too.
    const isYounger = ageOf(job) < (Date.now() - acceptedAt) / 1000 - ABANDONED_AFTER_SECONDS;
    const name = job.string('job-name');
    return name && name !== sent?.name && isYounger ? undefined : job;
  }

  private async list(which: 'completed' | 'not-completed'): Promise<Attributes[]> {
    const reply = await this.client.send({
      operation: OPERATION.getJobs,
      attributes: [
        attribute.keyword('which-jobs', which),
        attribute.boolean('my-jobs', true),
        JOB_ATTRIBUTES,
      ],
    });
    return isSuccess(reply.code)
      ? reply.groups
          .filter(({ tag }) => tag === GROUP.job)
          .map(({ attributes }) => new Attributes(attributes))
      : [];
  }

  /** A Create-Job whose reply was lost leaves an empty job, and some printers are busy while one is open. */
  private async cancelAbandonedJobs(name: string): Promise<boolean> {
    const abandoned = (await this.list('not-completed')).find(
      (job) =>
        job.string('job-originating-user-name') === USER_NAME &&
        hasNoDocument(job) &&
        (job.string('job-name') === name || ageOf(job) > ABANDONED_AFTER_SECONDS),
    );
    const id = abandoned?.integer('job-id');
    return id !== undefined && this.cancelJob(id);
  }

  private async cancelJob(jobId: number): Promise<boolean> {
    const reply = await this.client.send({ operation: OPERATION.cancelJob, jobId });
    if (reply.code === STATUS.notPossible || reply.code === STATUS.notFound) return false;
    requireSuccess(reply);
    return true;
  }
}

/** In seconds by the printer's own clock, or NaN if it does not say. */
function ageOf(job: Attributes): number {
  return (job.integer('job-printer-up-time') ?? NaN) - (job.integer('time-at-creation') ?? NaN);
}
