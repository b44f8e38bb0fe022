import { allInOrder } from '../../platform/all-in-order.js';
import { Refusal } from '../../platform/errors.js';
import { fromNow } from '../../platform/time.js';
import type { Submission, VendorJob } from '../../providers/printing/print-adapter.js';
import { ProviderError } from '../../providers/provider-error.js';
import type { JobRun, Vendor } from './job-run.js';

const FIRST_POLL_MS = { soonest: 400, latest: 5000 };

/** A call that may have made paper come out has failed, and its cause does not say whether it did. */
class LostReply extends Error {}

/** Takes a job to the vendor, calling `print` at most once unless that is known to have failed. */
export async function send(
  run: JobRun,
  vendor: Vendor,
  submission: Submission,
  repeats?: VendorJob,
) {
  try {
    await handOver(run, await start(run, vendor, submission, repeats));
  } catch (error) {
    if (!(error instanceof LostReply)) throw error;
    await settleLostReply(run, vendor, error.cause);
  }
}

/** Returns the job to follow. */
async function start(run: JobRun, vendor: Vendor, submission: Submission, repeats?: VendorJob) {
  const { adapter, api } = vendor;
  const print = (staged: VendorJob) =>
    onRecord(run, vendor, staged, () => adapter.print(api, staged, submission));

  const markSending = async () => {
    const status = submission.printAt ? 'scheduled' : 'sending';
    if (run.job.status !== status) await run.save({ status });
  };
  const earlier = run.vendorJob;
  if (earlier ?? repeats) await markSending();

  // An earlier try that seemed not to start may only have been slow to.
  if (earlier) {
    const progress = await adapter.progress?.(api, earlier);
    if (progress === 'started') return earlier;
    const fits = Boolean(earlier.scheduled) === Boolean(submission.printAt);
    if (progress === 'waiting' && fits) return print(earlier);
  } else if (repeats && adapter.duplicate) {
    const copy = await onRecord(run, vendor, null, async () =>
      adapter.duplicate?.(api, repeats, submission),
    );
    await run.save(copy ? { vendorJob: copy } : { printCalledAt: null });
    if (copy) return (await adapter.progress?.(api, copy)) === 'started' ? copy : print(copy);
  }
  // Staging prints nothing, so it need not wait for the commit.
  const [, staged] = await allInOrder(markSending(), adapter.stage(api, submission));
  return print(staged);
}

/** Records the intent before a call that may print, and takes it back if the call did nothing. */
async function onRecord<T>(
  run: JobRun,
  { adapter }: Vendor,
  staged: VendorJob | null,
  call: () => Promise<T>,
): Promise<T> {
  await run.save({ printCalledAt: new Date(), vendorJob: staged });
  try {
    return await call();
  } catch (cause) {
    if (!(cause instanceof ProviderError) || cause.maybeDone) throw new LostReply('', { cause });
    // Where the vendor cannot be asked about it, a staged file may have lapsed by the next try.
    await run.save({ printCalledAt: null, vendorJob: adapter.progress ? staged : null });
    throw cause;
  }
}

/** The print call was made and its outcome is unknown. Paper cannot be unprinted, so never guess. */
export async function settleLostReply(
  run: JobRun,
  { name, adapter, api }: Vendor,
  cause?: unknown,
) {
  const staged = run.vendorJob;
  const detail = cause instanceof Refusal ? `${cause.message} ` : '';
  const mayYetArrive = run.callEndsAt !== undefined;
  const progress = staged && (await adapter.progress?.(api, staged));
  if (!staged || !progress || progress === 'forgotten') {
    const reason = `${detail}${name} may or may not have taken the job. Check the printer, and print it again only if nothing came out.`;
    return run.save({ status: 'unconfirmed', reason });
  }
  if (progress === 'started') return handOver(run, staged);
  // The lost call may yet arrive, and then must find nothing to print. A staged job that cannot be
  // canceled stays on record until the call must be over, and is then the one to try again.
  const isVoid = progress === 'lapsed' || (await adapter.cancel?.(api, staged));
  if (isVoid || !mayYetArrive)
    await run.save({ printCalledAt: null, vendorJob: isVoid ? null : staged });
  throw new ProviderError('provider_unavailable', `${detail}${name} has not started the job.`);
}

function handOver(run: JobRun, vendorJob: VendorJob): Promise<void> {
  const now = new Date();
  const { createdAt, printAt, printCalledAt } = run.job;
  // A job that had to wait is one of a crowd, and sending the others matters more than asking.
  const waited = now.getTime() - (printAt ?? createdAt).getTime();
  const firstPoll = Math.min(Math.max(waited, FIRST_POLL_MS.soonest), FIRST_POLL_MS.latest);
  return run.save(
    {
      status: vendorJob.scheduled ? 'scheduled' : 'printing',
      reason: null,
      vendorJob,
      printCalledAt: printCalledAt ?? now,
      sentAt: now,
      attempts: 0,
    },
    vendorJob.scheduled && printAt ? printAt : fromNow(firstPoll),
  );
}
