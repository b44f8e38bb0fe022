import { backOff, fromNow, MINUTE } from '../../platform/time.js';
import type { VendorJob } from '../../providers/printing/print-adapter.js';
import type { JobRun, Vendor } from './job-run.js';

/** Asks the vendor how a job is doing. Notifications only bring the next question forward. */
export async function follow(run: JobRun, { adapter, api, printer }: Vendor, vendorJob: VendorJob) {
  const { status, reason = null } = await adapter.status(api, vendorJob, printer);
  const attempts = status === run.job.status ? run.job.attempts + 1 : 0;
  // Quick while someone is likely to be watching, then once a minute.
  const soon = fromNow(backOff(attempts / 2, 700, attempts < 60 ? 5000 : MINUTE));
  const { printAt } = run.job;
  await run.save(
    { status, reason, attempts },
    status === 'scheduled' && printAt && printAt > soon ? printAt : soon,
  );
}
