import { Injectable, type OnApplicationShutdown, type OnModuleDestroy } from '@nestjs/common';
import pg from 'pg';
import { Database } from '../../../platform/database/database.js';
import { type Sql, sql } from '../../../platform/database/sql.js';
import { Log } from '../../../platform/log.js';

const CHANNEL = 'platen_agents';
/** A notification can be lost, and a pooler in transaction mode passes on none. */
const FALLBACK_MS = 2000;

/** An SQL expression that wakes whoever watches an agent's or a call's id, on any instance. */
export const notify = (id: string | Sql) => sql`pg_notify(${CHANNEL}, ${id}::text)`;

/** Lets requests and workers wait for one another. All share one connection, outside the pool. */
@Injectable()
export class CallNotifications implements OnModuleDestroy, OnApplicationShutdown {
  private readonly stopping = new AbortController();
  /** Aborted as soon as this instance starts to shut down. */
  readonly shutdown = this.stopping.signal;
  private readonly watchers = new Map<string, Set<() => void>>();
  private client: pg.Client | undefined;

  constructor(
    private readonly database: Database,
    private readonly log: Log,
  ) {}

  /** Runs `check` now and after each notification for `id`, until it returns something. */
  async watch<T>(id: string, check: () => Promise<T | undefined>): Promise<T> {
    let wake = (): void => undefined;
    const watcher = () => wake();
    const watchers = this.watchers.get(id) ?? new Set();
    this.watchers.set(id, watchers.add(watcher));
    try {
      for (;;) {
        this.listen();
        // Made before the check, so that a notification which comes during it is not missed.
        const woken = new Promise<void>((resolve) => (wake = resolve));
        const result = await check();
        if (result !== undefined) return result;
        const timer = setTimeout(wake, FALLBACK_MS);
        await woken;
        clearTimeout(timer);
      }
    } finally {
      watchers.delete(watcher);
      if (watchers.size === 0) this.watchers.delete(id);
    }
  }

  onModuleDestroy(): void {
    this.stopping.abort();
    this.wakeAll();
  }

  async onApplicationShutdown(): Promise<void> {
    await this.client?.end();
  }

  private listen(): void {
    if (this.client || this.shutdown.aborted) return;
    const client = new pg.Client({ ...this.database.connection, keepAlive: true });
    this.client = client;
    const forget = (err: unknown) => {
      if (this.client !== client || this.shutdown.aborted) return;
      this.log.warn('Lost the connection that listens for agents’ calls', { err });
      this.client = undefined;
      void client.end();
    };
    client.on('error', forget);
    client.on('notification', ({ payload = '' }) => this.wake(payload));
    client
      .connect()
      .then(() => client.query(`LISTEN ${CHANNEL}`))
      .then(() => this.wakeAll(), forget);
  }

  private wake(id: string): void {
    for (const watcher of this.watchers.get(id) ?? []) watcher();
  }

  private wakeAll(): void {
    for (const id of this.watchers.keys()) this.wake(id);
  }
}
