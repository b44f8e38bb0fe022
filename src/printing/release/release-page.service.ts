import { Injectable } from '@nestjs/common';
import { type Warning, warningsOf } from '../../documents/warnings.js';
import type { Caller } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { select, sql, type SqlTx } from '../../platform/database/sql.js';
import { chosenOption, withDefaults } from '../../providers/printing/capabilities.js';
import { type JobSummary, summaryRow } from '../job-list.js';
import { isOpen } from '../job-status.js';
import { allowanceOf } from '../policy.js';
import { type Printer, PrintersService } from '../printers.service.js';
import { type HeldJob, ReleaseService } from './release.service.js';

const RECENT_SHOWN = 20;

export interface JobToRelease extends Pick<JobSummary, 'id' | 'name' | 'pageCount'> {
  copies: number;
  /** Its paper, colour and sides at this printer, as far as they are known. */
  choices: string[];
  changes: string[];
  consent: string | undefined;
  warnings: Warning[];
  exceedsAllowance: boolean;
  expiresAt: Date;
}

export interface ReleasePageData {
  printer: Printer;
  /** In the order of printing. */
  jobs: JobToRelease[];
  /** Set when the page is narrowed to one job. */
  jobId: string | undefined;
  otherJobs: number;
  allowance?: { left: number; of: number };
  /** Released here in the last quarter of an hour, by this browser or another. */
  recent: (JobSummary & { change: string | undefined })[];
  live: boolean;
}

@Injectable()
export class ReleasePageService {
  constructor(
    private readonly database: Database,
    private readonly printers: PrintersService,
    private readonly releases: ReleaseService,
  ) {}

  async read(caller: Caller, printerId: string, wantedId?: string): Promise<ReleasePageData> {
    // Listing brings a printer's state up to date, so that a jam shows before anything is released.
    await this.printers.list(caller);
    const { printer, held } = await this.releases.heldAt(caller, printerId);
    const [allowance, recent] = await this.database.readInTenant(caller.organizationId, (tx) =>
      Promise.all([allowanceOf(tx, caller, printer.policy), releasedLately(tx, caller, printer)]),
    );
    const wanted = held.find(({ job }) => job.id === wantedId);
    let left = allowance?.left ?? Infinity;
    const jobs = (wanted ? [wanted] : held).map((it) => {
      const pages = (it.job.pageCount ?? 1) * it.settings.copies;
      const exceedsAllowance = pages > left;
      if (!exceedsAllowance) left -= pages;
      return { ...describe(it, printer), exceedsAllowance };
    });
    return {
      printer,
      jobs,
      jobId: wanted?.job.id,
      otherJobs: held.length - jobs.length,
      allowance,
      recent: recent.reverse().map((job) => ({
        ...job,
        change: warningsOf(job).find(({ code }) => code === 'settings_changed')?.message,
      })),
      live: recent.some(({ status }) => isOpen(status)),
    };
  }
}

function describe({ job, settings, changes, consent }: HeldJob, { capabilities }: Printer) {
  const choices = withDefaults(capabilities, settings.choices);
  return {
    id: job.id,
    name: job.name,
    pageCount: job.pageCount,
    copies: settings.copies,
    choices: (['paper', 'color', 'sides'] as const).flatMap(
      (name) => chosenOption(capabilities, { choices }, name)?.label ?? [],
    ),
    changes,
    consent,
    warnings: warningsOf(job),
    expiresAt: job.nextAttemptAt,
  };
}

function releasedLately(tx: SqlTx, caller: Caller, printer: Printer): Promise<JobSummary[]> {
  return select(
    tx,
    summaryRow,
    sql`FROM jobs WHERE "requesterId" = ${caller.id}::uuid AND "printerId" = ${printer.id}::uuid
          AND "releasedAt" > now() - interval '15 minutes'
        ORDER BY "releasedAt" DESC, "createdAt" DESC LIMIT ${RECENT_SHOWN}`,
  );
}
