import type { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { Config } from '../platform/config/config.js';
import { isUniqueViolation } from '../platform/database/database.js';
import { Refusal } from '../platform/errors.js';
import { RateLimits } from '../platform/rate-limits.js';
import { type Scratch, withScratch } from '../platform/scratch.js';
import { fromNow } from '../platform/time.js';
import { type IncomingFile, receiveFile } from '../platform/web/uploads.js';
import { tooMany, WorkLimit } from '../platform/work-limit.js';
import { JobCancellationService } from '../printing/job-cancellation.service.js';
import { JobsService } from '../printing/jobs.service.js';
import { parseAskedSettings } from '../printing/settings.js';
import { type DeviceJob, DeviceJobsRepository, type Ticket } from './device-jobs.repository.js';
import type { KnownDevice } from './devices.service.js';
import { DOCUMENT_TIMEOUT_MS, NEW_JOBS } from './limits.js';

export interface SentDocument {
  name: string;
  content: Readable;
  isLast: boolean;
  isPhoto: boolean;
}

/** The device keeps such a job and sends it again. Any other refusal fails the job. */
export const isTemporary = ({ code, status }: Refusal) => code === 'rate_limited' || status === 503;

/** Takes a device's job from its creation to `JobsService`. Each step may reach another instance. */
@Injectable()
export class DeviceJobsService {
  private readonly uploads = new WorkLimit({ atOnce: 4, waiting: 50, refusal: tooMany('uploads') });

  constructor(
    private readonly cancellation: JobCancellationService,
    private readonly config: Config,
    private readonly deviceJobs: DeviceJobsRepository,
    private readonly jobs: JobsService,
    private readonly rateLimits: RateLimits,
  ) {}

  async create(device: KnownDevice, userName: string, ticket: Ticket): Promise<DeviceJob> {
    await this.rateLimits.consume(NEW_JOBS, device.member.id);
    return this.deviceJobs.create(device, userName, ticket);
  }

  /** When this returns, the document is stored or the job has failed. A repeat changes nothing. */
  async addDocument(device: KnownDevice, deviceJob: DeviceJob, sent: SentDocument): Promise<void> {
    const { number, job, ticket } = deviceJob;
    const name = ticket.name || sent.name || 'Untitled';
    const store = async (scratch: Scratch) => {
      const file = await receiveFile(scratch, name, sent.content, this.config.maxUploadBytes).catch(
        lastingRefusal,
      );
      // A client may close a job with an empty document.
      if (!(file instanceof Refusal) && file.size === 0 && (job ?? !sent.isLast)) return;
      // A cancellation during the upload wins. A later one is for the job in `jobs`.
      await this.keepOpen(device, deviceJob, 'received');
      try {
        await this.acceptOrFail(device, deviceJob, { ...sent, name }, file);
      } catch (error) {
        await this.deviceJobs.change(device, number, ['received'], { stage: 'open' });
        throw error;
      }
    };
    await this.keepOpen(device, deviceJob);
    await this.uploads.run(device.member.id, () => withScratch(store));
  }

  /** A job takes one document and prints it at once, so this only ends one that has none. */
  async close(device: KnownDevice, number: number): Promise<void> {
    await this.deviceJobs.change(device, number, ['open'], { openUntil: new Date() });
  }

  async cancel(device: KnownDevice, number: number): Promise<void> {
    const canceled = { stage: 'canceled', openUntil: new Date() } as const;
    const { job } = await this.deviceJobs.get(device, number);
    if (job && !job.endedAt) return this.cancellation.cancel(device.member, job.id);
    if (!job && (await this.deviceJobs.change(device, number, ['open'], canceled))) return;
    const message = 'This job has already ended, or is being stored right now.';
    throw new Refusal('not_cancelable', message, { status: 409 });
  }

  private async keepOpen(device: KnownDevice, { number, job }: DeviceJob, stage?: 'received') {
    const change = { stage, openUntil: fromNow(DOCUMENT_TIMEOUT_MS) };
    if (job || (await this.deviceJobs.change(device, number, ['open', 'received'], change))) return;
    throw new Refusal('job_ended', 'This job was canceled, or waited too long for its document.');
  }

  private async acceptOrFail(
    { member, printerId }: KnownDevice,
    { ticket, requestKey }: DeviceJob,
    { name, isPhoto }: SentDocument,
    file: IncomingFile | Refusal,
  ): Promise<void> {
    const requestHash = file instanceof Refusal ? file.code : file.sha256;
    const accept = async () => {
      if (file instanceof Refusal) throw file;
      // Any other format says itself how its pages lie.
      const orientation = isPhoto ? ticket.settings.orientation : undefined;
      const withWarnings = { ...file, warnings: ticket.warnings };
      return this.jobs.accept(member, {
        document: { file: withWarnings },
        printerId,
        hold: ticket.hold,
        settings: parseAskedSettings({ ...ticket.settings, orientation }),
        requestKey,
        requestHash,
      });
    };
    const fail = (key: string, reason: string) => {
      const order = { name, printerId: printerId ?? undefined, requestKey: key, requestHash };
      const record = () => this.jobs.recordRefusal(member, order, reason);
      // Two copies of one request can race, and the loser then finds the winner's job.
      return record().catch((error: unknown) => {
        if (isUniqueViolation(error)) return record();
        throw error;
      });
    };
    try {
      await accept().catch((error: unknown) => fail(requestKey, lastingRefusal(error).message));
    } catch (error) {
      if (!(error instanceof Refusal) || error.code !== 'idempotency_conflict') throw error;
      // CUPS tells nobody of this refusal, so the document becomes a failed job of its own.
      const reason = 'That job already has a document. Print each file by itself.';
      await this.rateLimits.consume(NEW_JOBS, member.id);
      await fail(`${requestKey}:${requestHash}`, reason);
      throw new Refusal('second_document', reason);
    }
  }
}

function lastingRefusal(error: unknown): Refusal {
  if (error instanceof Refusal && !isTemporary(error)) return error;
  throw error;
}
