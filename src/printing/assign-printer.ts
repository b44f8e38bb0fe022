import type { Placement } from '../documents/documents.repository.js';
import type { SqlTx } from '../platform/database/sql.js';
import { checkAllowance } from './policy.js';
import type { PrintPlan } from './print-planner.js';
import type { Requester } from './requester.js';

/** Checks the allowance, and returns the columns of a job that gets its printer now. */
export async function assignPrinter(
  tx: SqlTx,
  requester: Requester,
  { printer, settings, pageCount, warnings }: PrintPlan,
  outputId: string,
  printAt?: Date,
) {
  const totalPages = (pageCount ?? 1) * settings.copies;
  await checkAllowance(tx, requester, printer.policy, totalPages);
  const timing = printAt
    ? ({ status: 'scheduled', printAt, dueAt: printAt } as const)
    : ({ status: 'queued' } as const);
  return {
    ...timing,
    printerId: printer.id,
    printerName: printer.name,
    outputId,
    settings,
    pageCount,
    totalPages,
    warnings,
  };
}

/** A job's document has no expiry until the job ends. */
export function keptForJob(owner: Requester, origin: 'job' | 'rendition'): Placement {
  return { ownerId: owner.id, origin, expiresAt: null, keepUntil: null };
}
