import { attribute, type Attributes, GROUP, type Message, plain } from './codec.js';
import { description, jobTemplate, mediaCollection } from './description.js';
import { type IppJob, type Jobs, now } from './jobs.js';
import { type Answer, IppRefusal, operationName } from './protocol.js';
import { badRequest, checkJobTemplate, checkRequest } from './request-rules.js';
import { type IppRequest, textOf } from './request-rules.js';
import type { IppSettings } from './settings.js';

export interface Printer {
  settings: IppSettings;
  jobs: Jobs;
  url: () => string;
}

export interface Document {
  bytes: Buffer;
  isPartial: boolean;
}

type Operation = (printer: Printer, request: IppRequest, document: Document) => Answer;

const JOB_STATES = {
  pending: 3,
  'pending-held': 4,
  processing: 5,
  stopped: 6,
  canceled: 7,
  aborted: 8,
  completed: 9,
};
const PRINTER_STATES = { idle: 3, processing: 4, stopped: 5 };
const JOB_SUMMARY = ['job-id', 'job-uri', 'job-state', 'job-state-reasons'];

const OPERATIONS: Record<string, Operation | undefined> = {
  'Validate-Job': ({ settings }, request) => accepted(checkJobTemplate(request, settings)),

  'Create-Job'(printer, request) {
    const { job, ignored } = createJob(printer, request);
    return accepted(ignored, [jobGroup(printer, job, JOB_SUMMARY)]);
  },

  'Print-Job'(printer, request, document) {
    if (document.bytes.length === 0) throw badRequest('The request has no document.');
    const { job, ignored } = createJob(printer, request);
    return accepted(ignored, [attach(printer, job, request, document)]);
  },

  'Send-Document'(printer, request, document) {
    const job = ownJob(printer, request);
    const isLast = request.operation['last-document']?.values[0];
    if (isLast === undefined) throw badRequest('last-document is missing.');
    if (job.state === 'canceled') throw new IppRefusal('server-error-job-canceled', 'Canceled.');
    if (job.upload && printer.settings.behavesLike === 'cupsd') {
      return accepted([], [jobGroup(printer, job, JOB_SUMMARY)]);
    }
    if (job.upload || !isLast) {
      const why = 'A job takes one document.';
      throw new IppRefusal('server-error-multiple-document-jobs-not-supported', why);
    }
    if (job.endedAt) throw new IppRefusal('client-error-not-possible', 'The job has ended.');
    return accepted([], [attach(printer, job, request, document)]);
  },

  'Cancel-Job'(printer, request) {
    const job = ownJob(printer, request);
    if (job.endedAt) throw new IppRefusal('client-error-not-possible', `The job is ${job.state}.`);
    printer.jobs.cancel(job.id, 'job-canceled-by-user');
    return accepted();
  },

  'Get-Job-Attributes': (printer, request) =>
    accepted([], [jobGroup(printer, findJob(printer, request), requested(request, ['all']))]),

  'Get-Jobs'(printer, request) {
    const { 'which-jobs': which = 'not-completed', ...asked } = plain(request.operation);
    if (which !== 'completed' && which !== 'not-completed') {
      const why = 'which-jobs is completed or not-completed.';
      throw new IppRefusal('client-error-attributes-or-values-not-supported', why);
    }
    const ended = () => printer.jobs.all().filter(({ endedAt }) => endedAt);
    const groups = (which === 'completed' ? ended().reverse() : printer.jobs.open())
      .filter(({ user }) => asked['my-jobs'] !== true || user === userOf(request))
      .slice(0, Number(asked.limit ?? Infinity))
      .map((job) => jobGroup(printer, job, requested(request, ['job-id', 'job-uri'])));
    return accepted([], groups);
  },

  'Get-Printer-Attributes'({ settings, jobs, url }, request) {
    const names = requested(request, ['all']);
    const wantsDatabase = names.includes('media-col-database');
    if (wantsDatabase && names.includes('all') && settings.failsOnMediaDatabase) {
      throw new IppRefusal('server-error-internal-error', 'The reply is too large.');
    }
    const database = attribute('collection', ...settings.media.map(mediaCollection));
    const attributes = {
      ...pick(jobTemplate(settings), names, 'job-template'),
      ...pick({ ...description(settings, url()), ...stateOf(jobs) }, names, 'printer-description'),
      ...(wantsDatabase && { 'media-col-database': database }),
    };
    return accepted([], [{ tag: GROUP.printer, attributes }]);
  },
};

export function perform(printer: Printer, message: Message, document: Document): Answer {
  try {
    const request = checkRequest(message, printer.settings);
    const answer = OPERATIONS[operationName(message.code)]?.(printer, request, document);
    return answer ?? { status: 'server-error-operation-not-supported' };
  } catch (error) {
    if (error instanceof IppRefusal) return error;
    throw error;
  }
}

function accepted(ignored: string[] = [], groups: Message['groups'] = []): Answer {
  if (ignored.length === 0) return { status: 'successful-ok', groups };
  const attributes = Object.fromEntries(ignored.map((it) => [it, attribute('unsupported', '')]));
  return {
    status: 'successful-ok-ignored-or-substituted-attributes',
    groups: [{ tag: GROUP.unsupported, attributes }, ...groups],
  };
}

const userOf = ({ operation }: IppRequest) =>
  textOf(operation, 'requesting-user-name') ?? 'anonymous';

const requested = ({ operation }: IppRequest, otherwise: string[]) =>
  operation['requested-attributes']?.values.filter((it) => typeof it === 'string') ?? otherwise;

function pick(attributes: Attributes, names: string[], group: string): Attributes {
  if (names.includes('all') || names.includes(group)) return attributes;
  return Object.fromEntries(Object.entries(attributes).filter(([name]) => names.includes(name)));
}

function createJob({ settings, jobs }: Printer, request: IppRequest) {
  const ignored = checkJobTemplate(request, settings);
  if (settings.oneJobAtATime && jobs.open().length > 0) {
    throw new IppRefusal('server-error-busy', 'Another job is being printed.');
  }
  const known = Object.entries(plain(request.job)).filter(([name]) => !ignored.includes(name));
  const name = textOf(request.operation, 'job-name') ?? 'Untitled';
  const job = jobs.create({ name, user: userOf(request), attributes: Object.fromEntries(known) });
  return { job, ignored };
}

function attach(printer: Printer, job: IppJob, { operation }: IppRequest, document: Document) {
  const format = textOf(operation, 'document-format');
  const fault = printer.jobs.attach(job, document.bytes, format, document.isPartial);
  if (fault) throw new IppRefusal('client-error-document-format-error', fault);
  return jobGroup(printer, printer.jobs.get(job.id) ?? job, JOB_SUMMARY);
}

function findJob({ jobs }: Printer, { operation }: IppRequest): IppJob {
  const id = plain(operation)['job-id'] ?? textOf(operation, 'job-uri')?.split('/').at(-1);
  if (id === undefined) throw badRequest('job-id is missing.');
  const job = jobs.get(Number(id));
  if (!job) throw new IppRefusal('client-error-not-found', 'There is no such job.');
  return job;
}

function ownJob(printer: Printer, request: IppRequest): IppJob {
  const job = findJob(printer, request);
  if (job.user === userOf(request)) return job;
  throw new IppRefusal('client-error-not-authorized', 'The job is another user’s.');
}

function stateOf(jobs: Jobs): Attributes {
  const open = jobs.open();
  const isPrinting = open.some(({ state }) => state === 'processing');
  const state = jobs.trouble ? 'stopped' : isPrinting ? 'processing' : 'idle';
  return {
    'printer-state': attribute('enum', PRINTER_STATES[state]),
    'printer-state-reasons': attribute('keyword', jobs.trouble ?? 'none'),
    'printer-up-time': attribute('integer', now()),
    'queued-job-count': attribute('integer', open.length),
  };
}

function jobGroup({ settings, jobs, url }: Printer, job: IppJob, names: string[]) {
  const { advertisedUrl = url(), reportsSize } = settings;
  const isCupsd = settings.behavesLike === 'cupsd';
  const state = job.state === 'processing' && jobs.trouble ? 'stopped' : job.state;
  const openReasons: Record<string, string | undefined> = {
    'pending-held':
      isCupsd || jobs.receiving.has(job.id) ? 'job-incoming' : 'job-data-insufficient',
    processing: 'job-printing',
    stopped: 'printer-stopped',
  };
  const { size = 0, pages = 0 } = job.upload ?? {};
  const hasPrinted = job.reason === 'job-completed-successfully';
  const attributes: Attributes = {
    'job-id': attribute('integer', job.id),
    'job-uri': attribute('uri', `${advertisedUrl}/${job.id}`),
    'job-printer-uri': attribute('uri', advertisedUrl),
    'job-name': attribute('name', job.name),
    'job-originating-user-name': attribute('name', job.user),
    'job-state': attribute('enum', JOB_STATES[state]),
    'job-state-reasons': attribute('keyword', job.reason ?? openReasons[state] ?? 'none'),
    'job-impressions-completed': attribute('integer', hasPrinted ? pages : 0),
    'job-printer-up-time': attribute('integer', now()),
    'time-at-creation': attribute('integer', job.createdAt),
    'time-at-processing': job.upload
      ? attribute('integer', job.createdAt)
      : attribute('noValue', ''),
    'time-at-completed': job.endedAt ? attribute('integer', job.endedAt) : attribute('noValue', ''),
    ...(job.message && { 'job-state-message': attribute('text', job.message) }),
    ...(isCupsd && { 'number-of-documents': attribute('integer', job.upload ? 1 : 0) }),
    ...(reportsSize && { 'job-k-octets': attribute('integer', Math.ceil(size / 1024)) }),
  };
  return { tag: GROUP.job, attributes: pick(attributes, names, 'job-description') };
}
