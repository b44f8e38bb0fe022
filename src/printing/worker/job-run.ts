import type { Job } from '../../generated/prisma/client.js';
import { type Database, persistently } from '../../platform/database/database.js';
import {
  PRINT_TIMEOUT_MS,
  type PrintAdapter,
  type VendorPrinter,
} from '../../providers/printing/print-adapter.js';
import type { ProviderApi } from '../../providers/provider-api.js';
import type { JobChange, JobLedger } from '../job-ledger.js';

/** Someone else has changed the job, by canceling it for one, and now answers for it. */
export class Superseded extends Error {}

export interface Vendor {
  name: string;
  adapter: PrintAdapter;
  api: ProviderApi;
  printer: VendorPrinter;
}

/** One worker's turn with a job. */
export class JobRun {
  constructor(
    public job: Job,
    private readonly database: Database,
    private readonly ledger: JobLedger,
  ) {}

  get vendorJob() {
    return this.ledger.vendorJobOf(this.job);
  }

  /** While a print call may still be under way, here or elsewhere: when it must be over. */
  get callEndsAt(): Date | undefined {
    const { printCalledAt, sentAt } = this.job;
    if (!printCalledAt || sentAt) return undefined;
    const end = new Date(printCalledAt.getTime() + PRINT_TIMEOUT_MS + 5000);
    return end > new Date() ? end : undefined;
  }

  /** Changes the job and, in the same transaction, plans the next turn. */
  async save(change: JobChange, nextTurn?: Date): Promise<void> {
    const write = () =>
      this.database.sqlInTenant(this.job.organizationId, (tx) =>
        this.ledger.change(tx, this.job, change, { nextTurn }),
      );
    // Once the print call is on record, its outcome is known only to us.
    const job = await (this.job.printCalledAt && !this.job.sentAt ? persistently(write) : write());
    if (!job) throw new Superseded();
    this.job = job;
  }

  /** Leaves the job as it is, so that another worker's turn is not disturbed. */
  comeBack(runAt: Date): Promise<void> {
    return this.database.sqlInTenant(this.job.organizationId, (tx) =>
      this.ledger.wake(tx, this.job, { runAt }),
    );
  }
}
