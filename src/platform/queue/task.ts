import { z } from 'zod';
import type { SqlTx } from '../database/sql.js';

/** Each lane has workers of its own, so that slow background work never delays printing. */
export type Lane = 'printing' | 'background';

/** A payload holds ids, never a secret. A task may run more than once. */
export interface Task<Payload> {
  name: string;
  lane: Lane;
  payload: z.ZodType<Payload>;
}

/** The payload of a task that is about one row. */
export const rowRef = z.object({ organizationId: z.string(), id: z.string() });

export function defineTask<Payload>(task: Task<Payload>): Task<Payload> {
  return task;
}

export interface EnqueueOptions {
  runAt?: Date;
  /** Replaces the waiting task with the same key. */
  key?: string;
  /** Tasks in the same line run one at a time. */
  line?: string;
  /** Lower runs first. */
  priority?: number;
}

/** The task exists if, and only if, the transaction commits. */
export async function enqueue<Payload>(
  tx: SqlTx,
  task: Task<Payload>,
  payload: Payload,
  { runAt, key, line, priority }: EnqueueOptions = {},
): Promise<void> {
  await tx.$executeRaw`
    SELECT 1 FROM graphile_worker.add_job(
      ${task.name}::text,
      ${JSON.stringify(payload)}::json,
      queue_name => ${line ?? null}::text,
      run_at => ${runAt?.toISOString() ?? null}::timestamptz,
      job_key => ${key ? `${task.name}:${key}` : null}::text,
      priority => ${priority ?? null}::integer)`;
}
