import { backOff, fromNow, MINUTE } from '../../platform/time.js';
import type { VendorStatus } from '../../providers/printing/print-adapter.js';
import { ProviderError } from '../../providers/provider-error.js';
import { isOpen } from '../job-status.js';
import type { JobRun, Vendor } from './job-run.js';

/** Ends a job that cannot go on. It is `failed` only if it is certain that nothing came out. */
export function giveUp(run: JobRun, cause: string): Promise<void> {
  return run.save(
    run.job.printCalledAt
      ? {
          status: 'unconfirmed',
          reason: `${cause.trim()} The job’s end was never reported: check the printer before you print it again.`,
        }
      : { status: 'failed', reason: `${cause.trim()} Nothing was printed.` },
  );
}

/**
 * Asks the vendor a last time, since the deadline may have passed while no worker ran. One that
 * still holds the job would print it days later, so take it back where possible.
 */
export async function stopWaiting(run: JobRun, connect: () => Promise<Vendor>): Promise<void> {
  const end = await endAtVendor(run, connect).catch(ignoreProviderError);
  return end ? run.save(end) : giveUp(run, `Platen stopped waiting. ${run.job.reason ?? ''}`);
}

async function endAtVendor(
  { job, vendorJob }: JobRun,
  connect: () => Promise<Vendor>,
): Promise<VendorStatus | undefined> {
  if (!job.sentAt || !vendorJob) return undefined;
  const { adapter, api, printer } = await connect();
  const last = await adapter.status(api, vendorJob, printer).catch(ignoreProviderError);
  if (last && !isOpen(last.status)) return last;
  if (!(await adapter.cancel?.(api, vendorJob))) return undefined;
  const reason = `The printer did not start the job in time, so Platen canceled it. Check that it is on, then print again.`;
  return { status: 'failed', reason };
}

function ignoreProviderError(error: unknown): undefined {
  if (!(error instanceof ProviderError)) throw error;
}

/** Decides what a provider's fault means for the job, and when to try again. */
export function setBack(
  run: JobRun,
  { code, message, retryAfterMs = 0 }: ProviderError,
): Promise<void> {
  const { printCalledAt, printAt, status } = run.job;
  const attempts = run.job.attempts + 1;
  if (code === 'needs_connection') {
    // Reconnecting wakes the job. This turn is for the deadline, and for a wake-up that came early.
    const reason = `${message} The job continues once that is mended under Connections.`;
    return run.save(
      { status: code, reason, attempts },
      fromNow(backOff(attempts, 5000, 5 * MINUTE)),
    );
  }
  if (code === 'provider_rejected' && !printCalledAt) {
    // A vendor that will not hold the job until its time may still print it then.
    if (printAt && status === 'scheduled') return run.save({ vendorJob: null }, printAt);
    return run.save({ status: 'failed', reason: message });
  }
  const retry = fromNow(Math.max(retryAfterMs, backOff(attempts, 400, MINUTE)));
  // A paused job keeps saying what the printer needs.
  return run.save(
    { attempts, ...(status !== 'paused' && { reason: `${message} Platen keeps trying.` }) },
    retry,
  );
}
