import type { JobStatus } from '../../generated/prisma/client.js';
import { attribute } from '../../ipp/attributes.js';
import { COLOR_MODE, JOB_STATE, SIDES } from '../../ipp/codes.js';
import type { DeviceJob } from '../device-jobs.repository.js';
import type { KnownDevice } from '../devices.service.js';

export const WHICH_JOBS = ['completed', 'not-completed', 'all'];

type State = [state: number, reason: string, message: string];

const WAITING: State = [JOB_STATE.held, 'resources-are-not-ready', 'It waits for the printer.'];

/**
 * Every open job is `pending-held`. CUPS sends nothing more while a job is pending or processing, so
 * one jammed printer would block the queue, and a restart would send that job again.
 * No failure names `document-format-error`, on which CUPS sends the job again as a raster.
 */
const STATES: Record<JobStatus, State> = {
  held: [JOB_STATE.held, 'job-hold-until-specified', 'Release it at a printer.'],
  queued: WAITING,
  scheduled: WAITING,
  paused: WAITING,
  needs_connection: WAITING,
  sending: [JOB_STATE.held, 'job-outgoing', 'It is on its way to the printer.'],
  printing: [JOB_STATE.held, 'job-printing', 'The printer has it.'],
  completed: [JOB_STATE.completed, 'job-completed-successfully', 'It has been printed.'],
  held_for_release: [JOB_STATE.completed, 'queued-in-device', 'It waits in a pull queue.'],
  unconfirmed: [JOB_STATE.completed, 'queued-in-device', 'Check whether it has come out.'],
  failed: [JOB_STATE.aborted, 'aborted-by-system', 'It could not be printed.'],
  canceled: [JOB_STATE.canceled, 'job-canceled-by-user', 'It was canceled.'],
};

function stateOf({ job, stage, openUntil }: DeviceJob): State {
  if (job) return STATES[job.status];
  if (stage === 'canceled') return STATES.canceled;
  return openUntil > new Date()
    ? [JOB_STATE.held, 'job-incoming', 'It waits for its document.']
    : [JOB_STATE.aborted, 'aborted-by-system', 'Its document never arrived.'];
}

export const hasEnded = (job: DeviceJob) => stateOf(job)[0] >= JOB_STATE.canceled;

/** IPP counts time in seconds from 1. Every instance agrees on when the device was added. */
export function upTime({ createdAt }: KnownDevice, at = new Date()): number {
  return Math.max(0, Math.floor((at.getTime() - createdAt.getTime()) / 1000)) + 1;
}

/** By the names of their groups. */
export function jobAttributes(device: KnownDevice, deviceJob: DeviceJob) {
  const { number, job, ticket, userName, createdAt, openUntil } = deviceJob;
  const [state, reason, message] = stateOf(deviceJob);
  const times = (event: string, at: Date | null | undefined) =>
    at
      ? [
          attribute.integer(`time-at-${event}`, upTime(device, at)),
          attribute.dateTime(`date-time-at-${event}`, at),
        ]
      : [attribute.noValue(`time-at-${event}`), attribute.noValue(`date-time-at-${event}`)];
  const keywordOf = (keywords: Record<string, string>, value: unknown) =>
    Object.entries(keywords).flatMap(([word, keyword]) => (word === value ? keyword : []));
  const pages = job?.totalPages ?? 0;
  return {
    'job-description': [
      attribute.integer('job-id', number),
      attribute.uri('job-uri', `${device.address}/${number}`),
      attribute.uri('job-printer-uri', device.address),
      attribute.name('job-name', job?.name ?? (ticket.name || 'Untitled')),
      attribute.name('job-originating-user-name', userName),
      attribute.enum('job-state', state),
      attribute.keyword('job-state-reasons', reason),
      attribute.text('job-state-message', job?.reason ?? message),
      attribute.integer('number-of-documents', job ? 1 : 0),
      attribute.integer('job-impressions', job?.pageCount ?? 0),
      attribute.integer('job-impressions-completed', job?.status === 'completed' ? pages : 0),
      attribute.integer('job-printer-up-time', upTime(device)),
      ...times('creation', createdAt),
      ...times('processing', job?.sentAt),
      ...times('completed', hasEnded(deviceJob) ? (job?.endedAt ?? openUntil) : null),
    ],
    'job-template': [
      attribute.integer('copies', Math.max(1, Number(ticket.settings.copies ?? 1))),
      attribute.keyword('sides', ...keywordOf(SIDES, ticket.settings.sides)),
      attribute.keyword('print-color-mode', ...keywordOf(COLOR_MODE, ticket.settings.color)),
    ],
  };
}
