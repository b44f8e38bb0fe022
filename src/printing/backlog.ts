import { z } from 'zod';
import { query, sql, type SqlTx } from '../platform/database/sql.js';
import { Refusal } from '../platform/errors.js';

const MAX_UNSENT_JOBS = 5000;

const countsRow = z.object({ unsent: z.number(), queued: z.number() });

/** Refuses one job too many. Returns how many are waiting for a worker now. */
export async function checkBacklog(tx: SqlTx, organizationId: string): Promise<number> {
  const [{ unsent, queued } = { unsent: 0, queued: 0 }] = await query(
    tx,
    countsRow,
    sql`SELECT count(*)::int AS unsent, count(*) FILTER (WHERE status = 'queued')::int AS queued
        FROM jobs WHERE "organizationId" = ${organizationId}::uuid AND "endedAt" IS NULL
          AND status IN ('queued', 'sending', 'scheduled', 'needs_connection')`,
  );
  if (unsent < MAX_UNSENT_JOBS) return queued;
  throw new Refusal(
    'too_many_jobs',
    `Your organization has ${MAX_UNSENT_JOBS} jobs waiting. Try again when some have printed.`,
    { status: 429, retryAfterSeconds: 60 },
  );
}
