import { Injectable } from '@nestjs/common';
import { attribute, CHARSET_AND_LANGUAGE, GROUP } from '../../ipp/attributes.js';
import type { Attribute, Group, Message } from '../../ipp/codec.js';
import { OPERATION, STATUS, VERSION } from '../../ipp/codes.js';
import { Config } from '../../platform/config/config.js';
import { Refusal } from '../../platform/errors.js';
import { RateLimits } from '../../platform/rate-limits.js';
import { DeviceJobsRepository } from '../device-jobs.repository.js';
import { DeviceJobsService, isTemporary } from '../device-jobs.service.js';
import { DevicesService, type KnownDevice } from '../devices.service.js';
import { REQUESTS } from '../limits.js';
import { hasEnded, jobAttributes, WHICH_JOBS } from './job-attributes.js';
import { printerAttributes } from './printer-attributes.js';
import { badRequest, IppError, type IppRequest } from './request.js';
import { readTicket } from './ticket.js';

interface Answer {
  groups?: Group[];
  unsupported?: Attribute[];
}

type Operation = (device: KnownDevice, request: IppRequest) => Promise<Answer>;

const JOB_SUMMARY = ['job-id', 'job-uri', 'job-state', 'job-state-reasons', 'job-state-message'];

const STATUS_OF_REFUSAL: Record<string, number> = {
  not_found: STATUS.notFound,
  job_ended: STATUS.jobCanceled,
  second_document: STATUS.multipleDocumentsNotSupported,
};

/**
 * IPP Everywhere's operations. A job that Platen refuses is answered with success and the state
 * `aborted`: on most error statuses, CUPS either stops its queue or sends the job again without end.
 */
@Injectable()
export class IppService {
  private readonly operations = new Map<number, Operation>([
    [OPERATION.printJob, this.printJob.bind(this)],
    [OPERATION.validateJob, this.validateJob.bind(this)],
    [OPERATION.createJob, this.createJob.bind(this)],
    [OPERATION.sendDocument, this.sendDocument.bind(this)],
    [OPERATION.cancelJob, this.cancelJob.bind(this)],
    [OPERATION.getJobAttributes, this.getJobAttributes.bind(this)],
    [OPERATION.getJobs, this.getJobs.bind(this)],
    [OPERATION.getPrinterAttributes, this.getPrinterAttributes.bind(this)],
    [OPERATION.cancelMyJobs, this.cancelMyJobs.bind(this)],
    [OPERATION.closeJob, this.closeJob.bind(this)],
    // IPP Everywhere requires it, but Platen has no panel to show anything on.
    [OPERATION.identifyPrinter, () => Promise.resolve({})],
  ]);

  constructor(
    private readonly config: Config,
    private readonly devices: DevicesService,
    private readonly deviceJobs: DeviceJobsRepository,
    private readonly jobs: DeviceJobsService,
    private readonly rateLimits: RateLimits,
  ) {}

  async answer(device: KnownDevice, request: IppRequest): Promise<Message> {
    try {
      await this.rateLimits.consume(REQUESTS, device.id);
      request.check();
      if (device.organization.suspendedAt) {
        throw new IppError(STATUS.serviceUnavailable, 'This organization is suspended.');
      }
      const operation = this.operations.get(request.message.code);
      if (!operation) throw new IppError(STATUS.operationNotSupported, 'No such operation.');
      const answer = await operation(device, request);
      const status = answer.unsupported?.length ? STATUS.okIgnoredAttributes : STATUS.ok;
      return reply(request, status, answer);
    } catch (error) {
      if (error instanceof IppError) return reply(request, error.status, error, error.message);
      if (!(error instanceof Refusal)) throw error;
      const status = isTemporary(error) ? STATUS.busy : STATUS_OF_REFUSAL[error.code];
      return reply(request, status ?? STATUS.notPossible, {}, error.message);
    }
  }

  private async printJob(device: KnownDevice, request: IppRequest): Promise<Answer> {
    const document = request.document();
    const { ticket, unsupported } = await this.ticketOf(device, request);
    const job = await this.jobs.create(device, request.userName, ticket);
    try {
      await this.jobs.addDocument(device, job, { ...document, isLast: true });
    } catch (error) {
      // The client has not learnt this job's number, so it could never finish or cancel it.
      await this.jobs.close(device, job.number);
      throw error;
    }
    return { ...(await this.summaryOf(device, job.number)), unsupported };
  }

  /** Leaves the policy to the job itself, whose refusal the member then finds under Jobs. */
  private async validateJob(device: KnownDevice, request: IppRequest): Promise<Answer> {
    request.documentType();
    return { unsupported: (await this.ticketOf(device, request)).unsupported };
  }

  private async createJob(device: KnownDevice, request: IppRequest): Promise<Answer> {
    const { ticket, unsupported } = await this.ticketOf(device, request);
    const { number } = await this.jobs.create(device, request.userName, ticket);
    return { ...(await this.summaryOf(device, number)), unsupported };
  }

  private async sendDocument(device: KnownDevice, request: IppRequest): Promise<Answer> {
    const isLast = request.operation.boolean('last-document');
    if (isLast === undefined) throw badRequest('The request has no last-document.');
    const job = await this.deviceJobs.get(device, request.jobNumber);
    await this.jobs.addDocument(device, job, { ...request.document(), isLast });
    return this.summaryOf(device, job.number);
  }

  private async closeJob(device: KnownDevice, request: IppRequest): Promise<Answer> {
    await this.jobs.close(device, request.jobNumber);
    return this.summaryOf(device, request.jobNumber);
  }

  private async cancelJob(device: KnownDevice, request: IppRequest): Promise<Answer> {
    await this.jobs.cancel(device, request.jobNumber);
    return {};
  }

  private async cancelMyJobs(device: KnownDevice, request: IppRequest): Promise<Answer> {
    const named = request.operation.integers('job-ids');
    const jobs = await this.deviceJobs.list(device, named.length > 0 ? named : undefined);
    const open = jobs.filter((it) => !hasEnded(it)).map(({ number }) => number);
    const left = named.filter((number) => !open.includes(number));
    for (const number of left.length > 0 ? [] : open) {
      await this.jobs.cancel(device, number).catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
        left.push(number);
      });
    }
    if (left.length === 0) return {};
    const message = 'Some of these jobs cannot be canceled.';
    throw new IppError(STATUS.notPossible, message, [
      attribute.integer('job-ids', ...left.slice(0, 500)),
    ]);
  }

  private async getJobAttributes(device: KnownDevice, request: IppRequest): Promise<Answer> {
    const job = await this.deviceJobs.get(device, request.jobNumber);
    const attributes = request.wanted(['all'])(jobAttributes(device, job));
    return { groups: [{ tag: GROUP.job, attributes }] };
  }

  private async getJobs(device: KnownDevice, request: IppRequest): Promise<Answer> {
    const { operation, userName } = request;
    const named = operation.integers('job-ids');
    const which =
      request.oneOf('which-jobs', WHICH_JOBS, STATUS.attributesNotSupported) ??
      (named.length > 0 ? 'all' : 'not-completed');
    const limit = operation.integer('limit');
    if (limit !== undefined && limit < 1) throw badRequest('The limit is below 1.');
    const jobs = (await this.deviceJobs.list(device, named.length > 0 ? named : undefined))
      .filter((job) => which === 'all' || hasEnded(job) === (which === 'completed'))
      .filter((job) => !operation.boolean('my-jobs') || job.userName === userName);
    const pick = request.wanted(['job-id', 'job-uri']);
    const groups = (which === 'not-completed' ? jobs.toReversed() : jobs)
      .slice(0, limit)
      .map((job) => ({ tag: GROUP.job, attributes: pick(jobAttributes(device, job)) }));
    return { groups };
  }

  private async getPrinterAttributes(device: KnownDevice, request: IppRequest): Promise<Answer> {
    const all = printerAttributes(this.config, device, await this.devices.destinationOf(device), {
      operations: [...this.operations.keys()],
      openJobs: await this.deviceJobs.countOpen(device),
    });
    return { groups: [{ tag: GROUP.printer, attributes: request.wanted(['all'])(all) }] };
  }

  private async ticketOf(device: KnownDevice, request: IppRequest) {
    return readTicket(request, device, await this.devices.destinationOf(device));
  }

  private async summaryOf(device: KnownDevice, number: number): Promise<Answer> {
    const all = jobAttributes(device, await this.deviceJobs.get(device, number));
    const attributes = all['job-description'].filter(({ name }) => JOB_SUMMARY.includes(name));
    return { groups: [{ tag: GROUP.job, attributes }] };
  }
}

function reply({ message }: IppRequest, code: number, answer: Answer, why?: string): Message {
  const { groups = [], unsupported = [] } = answer;
  const explanation = why ? [attribute.text('status-message', why)] : [];
  return {
    version: code === STATUS.versionNotSupported ? VERSION['1.1'] : message.version,
    code,
    requestId: message.requestId,
    groups: [
      { tag: GROUP.operation, attributes: [...CHARSET_AND_LANGUAGE, ...explanation] },
      ...(unsupported.length > 0 ? [{ tag: GROUP.unsupported, attributes: unsupported }] : []),
      ...groups,
    ],
  };
}
