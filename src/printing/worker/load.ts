import { documentRow } from '../../documents/document-row.js';
import { select, sql, type SqlTx } from '../../platform/database/sql.js';
import { jobRow, printerRow } from '../rows.js';

export type Loaded = NonNullable<Awaited<ReturnType<typeof load>>>;
export type LoadedPrinter = NonNullable<Loaded['printer']>;

/** The job, its printer and the document to send. Nothing, if the job has ended. */
export async function load(tx: SqlTx, id: string) {
  const ofJob = sql`FROM jobs WHERE id = ${id}::uuid`;
  const [[job], [printer], [output]] = await Promise.all([
    select(tx, jobRow, ofJob),
    select(tx, printerRow, sql`FROM printers WHERE id = (SELECT "printerId" ${ofJob})`),
    select(tx, documentRow, sql`FROM documents WHERE id = (SELECT "outputId" ${ofJob})`),
  ]);
  return job && !job.endedAt ? { job, printer, output } : undefined;
}
