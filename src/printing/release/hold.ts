import { z } from 'zod';
import { parsePageRange } from '../../documents/page-range.js';
import type { Document } from '../../generated/prisma/client.js';
import { allInOrder } from '../../platform/all-in-order.js';
import { advisoryLock } from '../../platform/database/database.js';
import { query, sql, type SqlTx } from '../../platform/database/sql.js';
import { Refusal } from '../../platform/errors.js';
import { fromNow, HOUR } from '../../platform/time.js';
import type { JobOrder } from '../job-order.js';
import { checkPolicy, readPolicy } from '../policy.js';
import type { PrintPlan } from '../print-planner.js';
import type { Printer } from '../printers.service.js';
import type { Requester } from '../requester.js';
import { type AskedSettings, checkScale, settingsAsAsked } from '../settings.js';

export const MAX_HELD_JOBS = 100;

/**
 * Only a member can release a job. So a printer that requires holding still prints the jobs of
 * partners and watched folders at once.
 */
export function mustHold(
  { kind }: Pick<Requester, 'kind'>,
  { hold, printAt }: Pick<JobOrder, 'hold' | 'printAt'>,
  printer: Printer | undefined,
): boolean {
  const isRequired = kind === 'member' && printer?.requiresHold;
  if (printer && !hold && !isRequired) return false;
  if (kind !== 'member') {
    const message = 'Only a member’s job can be held, since nobody could release any other.';
    throw new Refusal('cannot_hold', message, { field: 'hold' });
  }
  if (!printAt) return true;
  const message = isRequired
    ? 'This printer holds every job until you release it. Clear the time, or choose another printer.'
    : 'A held job prints when you release it. Clear the time, or do not hold it.';
  throw new Refusal('cannot_schedule', message, { field: 'printAt' });
}

const roomRow = z.object({ holdHours: z.number(), held: z.number() });

/**
 * Checks what can be checked before the release, and returns the columns of a held job.
 * `plan` is for the printer that was chosen, if one was.
 */
export async function hold(
  tx: SqlTx,
  { id, organizationId }: Requester,
  original: Pick<Document, 'pageCount' | 'warnings'>,
  asked: AskedSettings,
  plan: PrintPlan | undefined,
) {
  const settings = settingsAsAsked(asked);
  if (!plan) {
    checkScale(settings);
    checkPolicy(await readPolicy(tx), asked);
  }
  const pages = !plan && original.pageCount && parsePageRange(settings.pages, original.pageCount);
  const sides = pages ? Math.ceil(pages.length / settings.pagesPerSheet) : null;
  const pageCount = plan?.pageCount ?? sides;

  const [, [room]] = await allInOrder(
    advisoryLock(tx, `hold:${id}`),
    query(
      tx,
      roomRow,
      sql`SELECT "holdHours", (SELECT count(*)::int ${heldBy(organizationId, id)}) AS held
          FROM organizations WHERE id = ${organizationId}::uuid`,
    ),
  );
  if (!room || room.held >= MAX_HELD_JOBS) {
    const message = `You have ${MAX_HELD_JOBS} held jobs. Release or cancel some under Jobs first.`;
    throw new Refusal('too_many_held', message, { status: 429 });
  }
  return {
    status: 'held',
    settings,
    pageCount,
    warnings: (plan ?? original).warnings,
    heldForId: plan?.printer.id ?? null,
    heldPages: (pageCount ?? 1) * settings.copies,
    nextAttemptAt: fromNow(room.holdHours * HOUR),
  } as const;
}

/** A member's held jobs, as the end of a query. One that has expired is out before the sweep ends it. */
export function heldBy(organizationId: string, memberId: string) {
  return sql`FROM jobs WHERE "organizationId" = ${organizationId}::uuid AND "endedAt" IS NULL
    AND "requesterId" = ${memberId}::uuid AND status = 'held' AND "nextAttemptAt" > now()`;
}
