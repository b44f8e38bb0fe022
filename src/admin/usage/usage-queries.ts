import { z } from 'zod';
import type { Tx } from '../../platform/database/database.js';
import { type Sql, sql } from '../../platform/database/sql.js';
import type { Period, Span } from './period.js';

const sum = z.bigint().transform(Number);
const tally = z.object({ jobs: sum, pages: sum, colorPages: sum, savedPages: sum });

export type Tally = z.infer<typeof tally>;

/** Held, and ended without being released. Such a job has no printer, and no `totalPages`. */
const IS_SAVED = sql`("heldPages" IS NOT NULL AND "releasedAt" IS NULL AND "endedAt" IS NOT NULL)`;

const TALLY = sql`
  count(*) FILTER (WHERE NOT ${IS_SAVED}) AS jobs, sum("totalPages") AS pages,
  coalesce(sum("totalPages") FILTER (WHERE settings #>> '{choices,color}' = 'color'), 0) AS "colorPages",
  coalesce(sum("heldPages") FILTER (WHERE ${IS_SAVED}), 0) AS "savedPages"`;

/** The jobs that count against an allowance, so that the two figures agree, and those saved. */
function counted(organizationId: string, { start, end }: Span) {
  const within = (time: Sql) =>
    sql`${time} >= ${start.toISOString()}::timestamptz AND ${time} < ${end.toISOString()}::timestamptz`;
  return sql`
    jobs WHERE "organizationId" = ${organizationId}::uuid
      AND (${within(sql`"releasedAt"`)} OR "releasedAt" IS NULL AND ${within(sql`"createdAt"`)})
      AND (status NOT IN ('held', 'failed', 'canceled') OR ${IS_SAVED})`;
}

const breakdown = z.discriminatedUnion('by', [
  tally.extend({ by: z.literal('day'), position: z.number() }),
  tally.extend({ by: z.literal('requester'), requester: z.string(), kind: z.string() }),
  tally.extend({ by: z.literal('printer'), printer: z.string() }),
]);

/** By day, by requester and by printer in one pass, each with the most pages first. */
export async function breakDown(tx: Tx, organizationId: string, period: Period) {
  const starts = period.days.map(({ start }) => start.toISOString());
  const rows = await tx.$queryRaw`
    SELECT CASE WHEN grouping(position) = 0 THEN 'day'
                WHEN grouping("requesterId") = 0 THEN 'requester' ELSE 'printer' END AS by,
      position, max("requesterName") AS requester, "requesterKind" AS kind,
      "printerName" AS printer, ${TALLY}
    FROM (SELECT *, width_bucket(coalesce("releasedAt", "createdAt"), ${starts}::timestamptz[]) - 1 AS position
          FROM ${counted(organizationId, period)}) AS jobs
    GROUP BY GROUPING SETS (position, ("requesterId", "requesterKind"), "printerName")
    ORDER BY pages DESC, requester, printer`;
  return z.array(breakdown).parse(rows);
}

const line = tally.extend({ requester: z.string(), kind: z.string(), printer: z.string() });

/** One line for each requester and printer. */
export async function linesOf(tx: Tx, organizationId: string, span: Span) {
  const rows = await tx.$queryRaw`
    SELECT max("requesterName") AS requester, "requesterKind" AS kind, "printerName" AS printer,
      ${TALLY}
    FROM ${counted(organizationId, span)}
    GROUP BY "requesterId", "requesterKind", "printerName" ORDER BY requester, printer`;
  return z.array(line).parse(rows);
}
