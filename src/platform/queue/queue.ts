import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import type pg from 'pg';
import { Config } from '../config/config.js';
import { Database } from '../database/database.js';
import { openPool } from '../database/pool.js';
import { Log, logContext } from '../log.js';
import { Heartbeat } from './heartbeat.js';
import { LaneRunner, type LaneWork } from './lane-runner.js';
import type { Lane, Task } from './task.js';

const POOL_SIZE = 6;

/** Runs tasks. Features register their handlers in `onModuleInit`. */
@Injectable()
export class Queue implements BeforeApplicationShutdown {
  private readonly work: Record<Lane, LaneWork>;
  private running: { pool: pg.Pool; heartbeat: Heartbeat; lanes: LaneRunner[] } | undefined;

  constructor(
    config: Config,
    private readonly database: Database,
    private readonly log: Log,
  ) {
    const concurrency = config.settings.PLATEN_WORKER_CONCURRENCY;
    const nothing = () => ({ taskList: {}, schedule: [], concurrency });
    this.work = { printing: nothing(), background: nothing() };
  }

  get isWorking(): boolean {
    return this.running?.lanes.every((lane) => lane.isRunning) ?? false;
  }

  /** A handler that throws is tried again with back-off. */
  handle<Payload>(task: Task<Payload>, handler: (payload: Payload) => Promise<void>): void {
    this.register(task.lane, task.name, (payload) => handler(task.payload.parse(payload)));
  }

  /** Runs on one instance at each time that the cron pattern matches. */
  every(pattern: string, name: string, handler: () => Promise<void>): void {
    this.register('background', name, handler);
    this.work.background.schedule.push({ task: name, match: pattern, options: { maxAttempts: 1 } });
  }

  async start(): Promise<void> {
    const { connection } = this.database;
    // Postgres would otherwise plan some of graphile-worker's statements anew at every call.
    const options = `${connection.options ?? ''} -c plan_cache_mode=force_generic_plan`;
    const pool = openPool({ ...connection, options }, POOL_SIZE, this.log);
    const printing = new LaneRunner(pool, this.work.printing, this.log);
    // A claim locks every free line for a moment, and one that runs beside it finds nothing.
    const background = new LaneRunner(pool, this.work.background, this.log, () => printing.nudge());
    const lanes = [printing, background];
    const heartbeat = new Heartbeat(pool, lanes, this.log);
    this.running = { pool, heartbeat, lanes };
    for (const lane of lanes) await lane.start();
    await heartbeat.start();
  }

  /** Takes no new task, and waits for those under way. */
  async beforeApplicationShutdown(): Promise<void> {
    if (!this.running) return;
    const { pool, heartbeat, lanes } = this.running;
    this.running = undefined;
    await Promise.all(lanes.map((lane) => lane.stop()));
    await heartbeat.stop();
    await pool.end();
  }

  private register(lane: Lane, name: string, handler: (payload: unknown) => Promise<void>): void {
    this.work[lane].taskList[name] = (payload, { job }) =>
      logContext.run({ task: name, taskId: job.id }, () => handler(payload));
  }
}
