import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type CronItem,
  Logger,
  parseCronItems,
  run,
  type Runner,
  type TaskList,
  type WorkerEvents,
  type WorkerPool,
} from 'graphile-worker';
import type pg from 'pg';
import type { Log } from '../log.js';

export interface LaneWork {
  taskList: TaskList;
  schedule: CronItem[];
  concurrency: number;
}

const RESTART_MS = 1000;
const STOP_GRACE_MS = 3000;

/** Keeps one lane's workers running. graphile-worker stops for good after some database faults. */
export class LaneRunner {
  /** The worker pools that answer for their tasks, each with those that it is running. */
  readonly pools = new Map<string, Set<string>>();
  private workers: WorkerPool | undefined;
  private current: { runner: Runner; poolId: string } | undefined;
  private readonly ending = new Set<Promise<unknown>>();
  private isStopping = false;

  constructor(
    private readonly pgPool: pg.Pool,
    private readonly work: LaneWork,
    private readonly log: Log,
    private readonly afterClaim?: () => void,
  ) {}

  get isRunning(): boolean {
    return this.current !== undefined;
  }

  async start(): Promise<void> {
    let poolId = '';
    const running = new Set<string>();
    const events: WorkerEvents = new EventEmitter();
    events.on('pool:create', ({ workerPool }) => {
      this.workers = workerPool;
      this.pools.set((poolId = workerPool.id), running);
    });
    events.on('localQueue:getJobs:complete', () => this.afterClaim?.());
    events.on('pool:gracefulShutdown', () => this.track(this.replace(poolId)));
    events.on('job:complete', ({ job }) => {
      // Nothing announces that a line is free again, and its next task should not wait for a poll.
      if (job.job_queue_id) setTimeout(() => this.nudge(), 10);
    });
    const runner = await run({
      pgPool: this.pgPool,
      events,
      taskList: noting(running, this.work.taskList),
      parsedCronItems: parseCronItems(this.work.schedule),
      noHandleSignals: true,
      logger: new Logger(() => (level, message) => {
        // Its tuning advice does not apply: handlers have their own pool, and lines need batches of one.
        if (['error', 'warning'].includes(level) && !/maxPoolSize|batch size/.test(message))
          this.log.warn(message);
      }),
      preset: {
        worker: {
          concurrentJobs: this.work.concurrency,
          pollInterval: 200,
          // One poller for the lane, in place of one for each idle worker.
          localQueue: { size: 1, ttl: 5000 },
          // Unbatched, a failure to record a task's end is an unhandled rejection.
          completeJobBatchDelay: 0,
          failJobBatchDelay: 0,
        },
      },
    });
    this.current = { runner, poolId };
    void Promise.allSettled([runner.promise]).then(() => this.track(this.replace(poolId)));
    if (this.isStopping) await this.retire();
  }

  /** Looks for a task now, and not at the next poll. */
  nudge(): void {
    this.workers?.nudge(1);
  }

  /** Has new workers take over. Once the old ones have finished, whatever they still lock is freed. */
  async replace(poolId: string): Promise<void> {
    if (this.current?.poolId !== poolId) return;
    this.track(this.retire());
    while (!this.isStopping && !this.isRunning) {
      await this.start().catch((err: unknown) => {
        this.log.warn('Could not restart the workers', { err });
        return sleep(RESTART_MS);
      });
    }
  }

  /** Takes no new task, and waits for those under way. */
  async stop(): Promise<void> {
    this.isStopping = true;
    await this.retire();
    while (this.ending.size > 0) await Promise.all(this.ending);
  }

  private async retire(): Promise<void> {
    if (!this.current) return;
    const { runner, poolId } = this.current;
    this.current = undefined;
    // It refuses if it has stopped by itself, and never answers once it has failed to record a
    // task's end. So what counts is whether any task is still running.
    const stopped = runner.stop().catch(() => undefined);
    const stoppedOrLate = () =>
      Promise.race([stopped, sleep(STOP_GRACE_MS, undefined, { ref: false })]);
    await stoppedOrLate();
    while (this.pools.get(poolId)?.size) await sleep(50);
    await stoppedOrLate();
    this.pools.delete(poolId);
  }

  private track(promise: Promise<unknown>): void {
    this.ending.add(promise);
    void promise.finally(() => this.ending.delete(promise));
  }
}

function noting(running: Set<string>, taskList: TaskList): TaskList {
  const noted: TaskList = {};
  for (const [name, task] of Object.entries(taskList)) {
    noted[name] = async (payload, helpers) => {
      running.add(helpers.job.id);
      try {
        await task?.(payload, helpers);
      } finally {
        running.delete(helpers.job.id);
      }
    };
  }
  return noted;
}
