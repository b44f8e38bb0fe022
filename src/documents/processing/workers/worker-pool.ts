import pLimit, { type LimitFunction } from 'p-limit';
import { Refusal } from '../../../platform/errors.js';
import { WorkLimit } from '../../../platform/work-limit.js';
import type { PoolLimits } from '../limits.js';
import { ParserProcess } from './parser-process.js';
import type { Task } from './tasks.js';

/**
 * Runs tasks in child processes, which start when needed and are kept warm. Organizations take
 * turns, and none gets every worker or every place in the queue.
 */
export class WorkerPool {
  private readonly workers: LimitFunction;
  private readonly share: WorkLimit;
  private readonly busy = new Set<ParserProcess>();
  private idle: ParserProcess[] = [];
  private closed = false;

  constructor(private readonly limits: PoolLimits) {
    this.workers = pLimit(limits.workers);
    this.share = new WorkLimit({
      atOnce: Math.max(1, limits.workers - 1),
      waiting: limits.waitingTasks,
      refusal: () => tryLater('Too many files are being prepared right now.'),
    });
  }

  run(organizationId: string, task: Task): Promise<unknown> {
    return this.share.run(organizationId, () => this.workers(() => this.perform(task)));
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.idle, ...this.busy].map((worker) => worker.stop(restarting())));
  }

  private async perform(task: Task): Promise<unknown> {
    if (this.closed) throw restarting();
    this.idle = this.idle.filter((worker) => worker.usable);
    const worker = this.idle.pop() ?? new ParserProcess(this.limits);
    this.busy.add(worker);
    try {
      return await worker.run(task);
    } finally {
      this.busy.delete(worker);
      this.idle.push(worker);
    }
  }
}

function restarting(): Refusal {
  return tryLater('Platen is restarting.');
}

function tryLater(cause: string): Refusal {
  return new Refusal('busy', `${cause} Try again in a moment.`, {
    status: 503,
    retryAfterSeconds: 5,
  });
}
