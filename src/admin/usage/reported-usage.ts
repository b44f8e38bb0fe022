import type { Tx } from '../../platform/database/database.js';
import type { Span } from './period.js';

/** What providers say was printed. It overlaps Platen's jobs, and no id ties the two together. */
export async function reportedUsage(tx: Tx, organizationId: string, { start, end }: Span) {
  const groups = await tx.usageReport.groupBy({
    by: ['provider', 'printerName', 'userName'],
    where: { organizationId, succeeded: true, printedAt: { gte: start, lt: end } },
    _count: true,
    _sum: { pages: true, sheets: true },
    orderBy: [{ _sum: { pages: 'desc' } }, { printerName: 'asc' }, { userName: 'asc' }],
  });
  return groups.map(({ _count, _sum, ...names }) => ({
    ...names,
    prints: _count,
    pages: _sum.pages ?? 0,
    sheets: _sum.sheets ?? 0,
  }));
}

export type ReportedUsage = Awaited<ReturnType<typeof reportedUsage>>[number];
