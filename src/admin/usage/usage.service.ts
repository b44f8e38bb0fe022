import { Injectable } from '@nestjs/common';
import type { Actor, Caller } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { RateLimits } from '../../platform/rate-limits.js';
import { Catalog } from '../../providers/catalog.js';
import { csvFile, type CsvRow, EXPORTS } from '../csv.js';
import { type Period, readPeriod, type Span } from './period.js';
import { breakDown, linesOf, type Tally } from './usage-queries.js';
import { type ReportedUsage, reportedUsage } from './reported-usage.js';

export interface Share extends Tally {
  name: string;
  /** Says what it is, where that is not plain. */
  note?: string;
}

export interface Usage {
  period: Pick<Period, 'from' | 'to' | 'zone'>;
  total: Tally;
  days: { day: string; pages: number }[];
  requesters: Share[];
  printers: Share[];
  reported: ReportedUsage[];
}

@Injectable()
export class UsageService {
  constructor(
    private readonly catalog: Catalog,
    private readonly database: Database,
    private readonly rateLimits: RateLimits,
  ) {}

  async report({ organizationId }: Actor, query: unknown): Promise<Usage> {
    const period = readPeriod(query);
    const rows = await this.database.inTenant(organizationId, (tx) =>
      breakDown(tx, organizationId, period),
    );
    const byDay = rows.filter((row) => row.by === 'day');
    const total = (name: keyof Tally) => byDay.reduce((sum, row) => sum + row[name], 0);
    return {
      period: { from: period.from, to: period.to, zone: period.zone },
      total: {
        jobs: total('jobs'),
        pages: total('pages'),
        colorPages: total('colorPages'),
        savedPages: total('savedPages'),
      },
      days: period.days.map(({ day }, position) => ({
        day,
        pages: byDay.find((row) => row.position === position)?.pages ?? 0,
      })),
      requesters: rows
        .filter((row) => row.by === 'requester')
        .map((row) => ({
          ...row,
          name: row.requester,
          note: row.kind === 'member' ? undefined : row.kind,
        })),
      printers: rows
        .filter((row) => row.by === 'printer')
        .filter((row) => row.jobs > 0)
        .map((row) => ({ ...row, name: row.printer })),
      reported: await this.reported(organizationId, period),
    };
  }

  exportJobs(caller: Caller, query: unknown) {
    const header = ['Who', 'Kind', 'Printer', 'Jobs', 'Pages', 'Pages in colour', 'Pages saved'];
    return this.export(caller, query, 'usage', header, async (day) => {
      const { organizationId } = caller;
      const lines = await this.database.inTenant(organizationId, (tx) =>
        linesOf(tx, organizationId, day),
      );
      return lines.map((it) => [
        it.requester,
        it.kind,
        it.printer,
        it.jobs,
        it.pages,
        it.colorPages,
        it.savedPages,
      ]);
    });
  }

  exportReported(caller: Caller, query: unknown) {
    const header = ['Provider', 'Printer', 'Account', 'Prints', 'Pages', 'Sheets'];
    return this.export(caller, query, 'reported', header, async (day) => {
      const lines = await this.reported(caller.organizationId, day);
      return lines.map((it) => [
        it.provider,
        it.printerName,
        it.userName,
        it.prints,
        it.pages,
        it.sheets,
      ]);
    });
  }

  /** A day at a time, so that no database connection waits for a slow reader. */
  private async export(
    { organizationId, slug }: Caller,
    query: unknown,
    name: string,
    header: string[],
    rowsOf: (day: Span) => Promise<CsvRow[]>,
  ) {
    const { from, to, zone, days } = readPeriod(query);
    await this.rateLimits.consume(EXPORTS, organizationId);
    async function* rows() {
      for (const span of days) for (const row of await rowsOf(span)) yield [span.day, ...row];
    }
    return csvFile(`${slug}-${name}-${from}-to-${to}`, [`Day (${zone})`, ...header], rows());
  }

  private async reported(organizationId: string, span: Span): Promise<ReportedUsage[]> {
    const reports = await this.database.inTenant(organizationId, (tx) =>
      reportedUsage(tx, organizationId, span),
    );
    return reports.map((it) => ({ ...it, provider: this.catalog.get(it.provider).name }));
  }
}
