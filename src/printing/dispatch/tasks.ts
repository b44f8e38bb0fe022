import { z } from 'zod';
import type { Prisma } from '../../generated/prisma/client.js';
import { IPP } from '../../ipp/client.js';
import type { Tx } from '../../platform/database/database.js';
import type { SqlTx } from '../../platform/database/sql.js';
import { defineTask, rowRef, wake } from '../../platform/queue/task.js';

const payload = rowRef.extend({ provider: z.string().optional() });

export type PrinterRef = z.infer<typeof payload>;

// A printer has at most one task of each kind. What there is to do stands in the `jobs` table.
export const sendTask = defineTask({ name: 'printer.send', lane: 'sending', payload });
export const followTask = defineTask({ name: 'printer.follow', lane: 'following', payload });

/** IPP printers have no provider in common, so one that hangs must not use up the others' share. */
function refOf({ organizationId, id, provider }: PrinterRef): PrinterRef {
  return { organizationId, id, provider: provider === IPP ? undefined : provider };
}

export function wakeSender(tx: SqlTx, printer: PrinterRef): Promise<void> {
  return wake(tx, sendTask, refOf(printer));
}

export function wakeFollower(tx: SqlTx, printer: PrinterRef, runAt?: Date): Promise<void> {
  return wake(tx, followTask, refOf(printer), runAt);
}

/** Wakes the tasks that these jobs' printers need for them. */
export async function wakePrintersOf(tx: Tx, jobs: Prisma.JobWhereInput): Promise<void> {
  for (const [wakeTask, sentAt] of [
    [wakeSender, null],
    [wakeFollower, { not: null }],
  ] as const) {
    const groups = await tx.job.groupBy({ by: 'printerId', where: { AND: [jobs, { sentAt }] } });
    const printers = await tx.printer.findMany({
      where: { id: { in: groups.flatMap(({ printerId }) => printerId ?? []) } },
      select: { organizationId: true, id: true, provider: true },
      orderBy: { id: 'asc' },
    });
    for (const printer of printers) await wakeTask(tx, printer);
  }
}

/** Cuts short the wait of these open jobs. Each still keeps its place in its printer's order. */
export async function attemptNow(tx: Tx, jobs: Prisma.JobWhereInput): Promise<void> {
  const where = { ...jobs, endedAt: null };
  const { count } = await tx.job.updateMany({ where, data: { nextAttemptAt: new Date() } });
  if (count > 0) await wakePrintersOf(tx, where);
}
