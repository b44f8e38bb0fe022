import { z } from 'zod';
import { chosenOption } from '../printing/capabilities.js';
import {
  PRINT_TIMEOUT_MS,
  type Submission,
  UPLOAD_TIMEOUT_MS,
  type VendorJob,
} from '../printing/print-adapter.js';
import type { ProviderApi } from '../provider-api.js';
import { ProviderError, rejected } from '../provider-error.js';
import { callEpson, errorOf, NAME, read } from './api.js';
import { FIELDS, MAX_BYTES } from './capabilities.js';

export const JOBS = '/printing/jobs';
export const SCHEDULES = '/scheduling/schedules';

const id = z.string().min(1);
const createdJob = z.union([
  z.object({ scheduleJobId: id }).transform((it) => ({ id: it.scheduleJobId, scheduled: true })),
  z.object({ jobId: id }).transform((it) => ({ id: it.jobId })),
]);

export async function stage(api: ProviderApi, submission: Submission): Promise<VendorJob> {
  const { printAt, settings, file } = submission;
  const reply = await create(api, printAt ? SCHEDULES : JOBS, submission, {
    printMode: settings.choices.mode,
  });
  const { uploadUri } = read(reply, z.object({ uploadUri: z.url() }));
  const stored = await api.requestWithoutToken({
    url: `${uploadUri}&File=1.${file.extension}`,
    headers: { 'content-type': file.mediaType, 'content-length': String(file.size) },
    body: file.open(),
    timeoutMs: UPLOAD_TIMEOUT_MS,
  });
  if (stored.ok) return read(reply, createdJob);
  throw uploadFailure(stored.status);
}

/** A job can be copied only to a job, and a schedule to a schedule. */
export async function duplicate(api: ProviderApi, from: VendorJob, submission: Submission) {
  if (Boolean(from.scheduled) !== Boolean(submission.printAt)) return undefined;
  const reply = from.scheduled
    ? await create(api, `${SCHEDULES}/copy`, submission, { fromScheduleJobId: from.id })
    : await create(api, `${JOBS}/copy`, submission, { fromJobId: from.id });
  // Epson keeps a file for a few days only. Any other cause shows again in the upload that follows.
  return reply.ok ? read(reply, createdJob) : undefined;
}

async function create(api: ProviderApi, path: string, submission: Submission, own: object) {
  const { name, printAt } = submission;
  const json = {
    ...own,
    printSettings: printSettingsOf(submission),
    // YYYYMMDDHHMM, in UTC.
    printDateTime: printAt?.toISOString().replace(/\D/g, '').slice(0, 12),
  };
  const post = (jobName: string) =>
    callEpson(api, path, { json: { ...json, jobName }, timeoutMs: PRINT_TIMEOUT_MS });
  const reply = await post(name);
  // Epson's documents disagree on whether a name may hold more than ASCII.
  const plainName = name.replace(/[^ -~]/gu, '_');
  return errorOf(reply) === 'invalid_resource' && plainName !== name ? post(plainName) : reply;
}

function printSettingsOf({ printer, settings }: Submission) {
  const codes = Object.fromEntries(
    FIELDS.map(([name, field]) => [
      field,
      chosenOption(printer.capabilities, settings, name)?.code,
    ]),
  );
  return {
    ...codes,
    borderless: codes.borderless === 'true',
    copies: settings.copies,
    // Left out, these would put the last page first, and every copy of a page together.
    reverseOrder: false,
    collate: true,
  };
}

function uploadFailure(status: number): ProviderError {
  if (status === 413) {
    const limit = `${MAX_BYTES / 1_000_000} MB`;
    return rejected(`${NAME} refused the file as too large. Its limit is ${limit}.`);
  }
  // A 404 or 409 concerns this one job at Epson, and the next try makes a new one.
  return new ProviderError(
    status === 400 || status === 415 ? 'provider_rejected' : 'provider_unavailable',
    `${NAME} did not take the file (HTTP ${status}).`,
  );
}
