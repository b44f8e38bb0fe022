import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { Directory } from '../../platform/database/directory.js';
import { Log } from '../../platform/log.js';
import { Queue } from '../../platform/queue/queue.js';
import { advanceJobTask, JobLedger } from '../job-ledger.js';

/**
 * A job and its next task commit together, but the queue can still lose the task: it gives up after
 * 25 failures, and a worker that was presumed dead may delete the task that replaced its own.
 */
@Injectable()
export class StrayJobs implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly directory: Directory,
    private readonly ledger: JobLedger,
    private readonly log: Log,
    private readonly queue: Queue,
  ) {}

  onModuleInit(): void {
    this.queue.every('* * * * *', 'job.find-strays', () => this.wakeAll());
  }

  async wakeAll(): Promise<void> {
    for (const { organizationId, id } of await this.directory.jobsWithout(advanceJobTask.name)) {
      this.log.warn('Woke a job that had no task', { organizationId, jobId: id });
      await this.database.inTenant(organizationId, async (tx) => {
        const job = await tx.job.findUnique({ where: { id } });
        if (job) await this.ledger.wake(tx, job);
      });
    }
  }
}
