import { setTimeout as sleep } from 'node:timers/promises';
import { allInOrder } from '../../platform/all-in-order.js';
import { Refusal } from '../../platform/errors.js';
import { fromNow } from '../../platform/time.js';
import type { Submission, VendorJob } from '../../providers/printing/print-adapter.js';
import { ProviderError } from '../../providers/provider-error.js';
import type { JobChange } from '../jobs.repository.js';
import type { Transport } from '../transports/transport.js';
import type { JobAttempt } from './job-attempt.js';

const QUICK_UPLOAD_MS = 500;
const WATCH_EVERY_MS = 3000;
const FIRST_POLL_MS = { soonest: 1000, latest: 5000 };

/** A call that may have made paper come out has failed, and its cause does not say whether it did. */
class LostReply extends Error {}

/** While a print call may still be under way, here or elsewhere: the time when it must be over. */
export function printCallEndsAt(
  { job: { printCalledAt } }: JobAttempt,
  timeoutMs: number,
): Date | undefined {
  const end = printCalledAt && new Date(printCalledAt.getTime() + timeoutMs + 5000);
  return end && end > new Date() ? end : undefined;
}

/**
 * Takes a job to its printer, calling `print` at most once unless that is known to have failed.
 * `original` is an earlier job with the same bytes, which the provider may be able to copy.
 */
export async function submit(
  attempt: JobAttempt,
  transport: Transport,
  submission: Submission,
  original?: VendorJob,
): Promise<void> {
  try {
    await recordSent(attempt, await start(attempt, transport, submission, original));
  } catch (error) {
    if (!(error instanceof LostReply)) throw error;
    await resolveLostReply(attempt, transport, error.cause);
  }
}

/** Returns the job to follow. */
async function start(
  attempt: JobAttempt,
  transport: Transport,
  submission: Submission,
  original?: VendorJob,
): Promise<VendorJob> {
  const status = submission.printAt ? 'scheduled' : 'sending';
  const print = (staged: VendorJob) =>
    withIntent(attempt, transport, { status, vendorJob: staged }, () =>
      transport.print(staged, submission),
    );
  const earlier = attempt.vendorJob;
  const { duplicate } = transport;
  if (earlier) {
    // An earlier attempt that seemed not to start may only have been slow to.
    const progress = await transport.progress?.(earlier);
    if (progress === 'started') return earlier;
    const isSameKind = Boolean(earlier.scheduled) === Boolean(submission.printAt);
    if (progress === 'waiting' && isSameKind) return print(earlier);
  } else if (original && duplicate) {
    const copy = await withIntent(attempt, transport, { status, vendorJob: null }, () =>
      duplicate(original, submission),
    );
    await attempt.save(copy ? { vendorJob: copy } : { printCalledAt: null });
    if (copy) return (await transport.progress?.(copy)) === 'started' ? copy : print(copy);
  }
  const staging = transport.stage(submission);
  // After a quick upload the new status is saved together with the intent, which spares a commit.
  const isQuick = await Promise.race([
    staging.then(
      () => true,
      () => false,
    ),
    sleep(QUICK_UPLOAD_MS, false, { ref: false }),
  ]);
  const saving = isQuick || attempt.job.status === status ? undefined : attempt.save({ status });
  const [, staged] = await allInOrder(saving, staging);
  return print(staged);
}

/** Records the intent before a call that may print, and withdraws it if the call did nothing. */
async function withIntent<T>(
  attempt: JobAttempt,
  transport: Transport,
  change: Pick<JobChange, 'status' | 'vendorJob'>,
  call: () => Promise<T>,
): Promise<T> {
  await attempt.save({ ...change, printCalledAt: new Date() });
  try {
    return await (transport.printsWhileSending ? watching(attempt, transport, call()) : call());
  } catch (cause) {
    if (!(cause instanceof ProviderError) || cause.maybeDone) throw new LostReply('', { cause });
    // Where the provider cannot be asked about it, a staged file may have lapsed by the next attempt.
    await attempt.save({
      printCalledAt: null,
      vendorJob: transport.progress ? change.vendorJob : null,
    });
    throw cause;
  }
}

/** Keeps the intent fresh during a long print call, and shows a jam that holds the upload up. */
async function watching<T>(
  attempt: JobAttempt,
  transport: Transport,
  call: Promise<T>,
): Promise<T> {
  const check = async () => {
    const staged = attempt.vendorJob;
    const { status, reason } = (staged && (await transport.status(staged))) ?? {};
    if ((status === 'paused') === (attempt.job.status === 'paused')) return;
    await attempt.save(status === 'paused' ? { status, reason } : { status: 'sending' });
  };
  let renewing: Promise<unknown> | undefined;
  let checking: Promise<unknown> | undefined;
  const timer = setInterval(() => {
    // A failure of either says nothing about the call, which must go on.
    renewing ??= Promise.allSettled([attempt.renewIntent()]).then(() => (renewing = undefined));
    checking ??= Promise.allSettled([check()]).then(() => (checking = undefined));
  }, WATCH_EVERY_MS);
  try {
    return await call;
  } finally {
    clearInterval(timer);
    await Promise.all([renewing, checking]);
  }
}

/** The print call was made and its outcome is unknown. Paper cannot be unprinted, so never guess. */
export async function resolveLostReply(
  attempt: JobAttempt,
  transport: Transport,
  cause?: unknown,
): Promise<void> {
  const { name } = transport;
  const staged = attempt.vendorJob;
  const detail = cause instanceof Refusal ? `${cause.message} ` : '';
  const mayYetArrive = printCallEndsAt(attempt, transport.printTimeoutMs) !== undefined;
  const isInterrupted = cause instanceof ProviderError && cause.isInterrupted;
  const progress = staged && !isInterrupted && (await transport.progress?.(staged));
  if (!staged || !progress || progress === 'forgotten') {
    const doubt = isInterrupted
      ? 'The upload was interrupted, so some of the pages may have come out. Check the printer before you print it again.'
      : `${name} may or may not have taken the job. Check the printer, and print it again only if nothing came out.`;
    return attempt.save({ status: 'unconfirmed', reason: detail + doubt });
  }
  if (progress === 'started') return recordSent(attempt, staged);
  // The lost call may yet arrive, and then must find nothing to print. If the staged job cannot be
  // canceled, the intent stays until the call must be over, and the same staged job is tried again.
  const isVoid = progress === 'lapsed' || (await transport.cancel?.(staged));
  if (isVoid || !mayYetArrive) {
    await attempt.save({ printCalledAt: null, vendorJob: isVoid ? null : staged });
  }
  throw new ProviderError('provider_unavailable', `${detail}${name} has not started the job.`);
}

function recordSent(attempt: JobAttempt, vendorJob: VendorJob): Promise<void> {
  const now = new Date();
  const { dueAt, printAt, printCalledAt } = attempt.job;
  // A job that had to wait is part of a backlog, and sending the rest matters more than polling.
  const waited = now.getTime() - (dueAt ?? now).getTime();
  const firstPoll = Math.min(Math.max(waited, FIRST_POLL_MS.soonest), FIRST_POLL_MS.latest);
  return attempt.save({
    status: vendorJob.scheduled ? 'scheduled' : 'printing',
    reason: null,
    vendorJob,
    printCalledAt: printCalledAt ?? now,
    sentAt: now,
    attempts: 0,
    nextAttemptAt: vendorJob.scheduled && printAt ? printAt : fromNow(firstPoll),
  });
}
