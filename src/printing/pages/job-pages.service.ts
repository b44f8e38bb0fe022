import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { unexpired } from '../../documents/documents.repository.js';
import { PreviewsService } from '../../documents/previews/previews.service.js';
import { type Warning, warningsOf } from '../../documents/warnings.js';
import { JobStatus } from '../../generated/prisma/client.js';
import type { Caller } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { select, sql, type SqlTx } from '../../platform/database/sql.js';
import { optional, parseInput } from '../../platform/input.js';
import { fromNow, HOUR } from '../../platform/time.js';
import { capabilitiesSchema, printSettingsSchema } from '../../providers/printing/capabilities.js';
import { type JobDetail, JobHistory, printerOf } from '../job-history.js';
import { type JobPage, type JobSummary, pageOfJobs, summaryRow } from '../job-list.js';
import { isOpen } from '../job-status.js';
import { jobRow } from '../jobs.repository.js';
import { type Printer, PrintersService } from '../printers.service.js';
import { heldBy } from '../release/hold.js';
import { askedFrom } from '../settings.js';
import { Preferences, usualFirst } from './preferences.js';
import { printPageUrl, typedFields } from './print-form.js';
import { lookOf } from './print-plan.js';

const MAX_UPCOMING = 20;

const listQuery = z.object({
  q: optional(z.string('Search for one text.').trim().max(255, 'Search for less text.')),
  status: optional(z.enum(JobStatus, 'Choose a status from the list.')),
  cursor: optional(z.string('Give one cursor.')),
});

export type UpcomingJob = Pick<JobSummary, 'id' | 'name' | 'printerName' | 'printAt'>;

const heldRow = jobRow.pick({
  id: true,
  name: true,
  pageCount: true,
  heldForId: true,
  nextAttemptAt: true,
});

export interface ReleaseChoice {
  printers: Pick<Printer, 'id' | 'name' | 'location'>[];
  chosenId: string | undefined;
}

export interface JobsPageData extends JobPage {
  query: { q?: string; status?: JobStatus; cursor?: string };
  /** Soonest first. Only on the unfiltered list, which then leaves them out of `jobs`. */
  upcoming: UpcomingJob[];
  hasMoreUpcoming: boolean;
  /** Oldest first. Like `upcoming`, only on the unfiltered list. */
  held: z.infer<typeof heldRow>[];
  releaseAt?: ReleaseChoice;
  live: boolean;
}

export interface JobPageData {
  job: JobDetail;
  warnings: Warning[];
  requestKey: string;
  isOffline: boolean;
  /** While it is held. */
  held?: ReleaseChoice & { expiresAt: Date };
  /** Printing it again makes a held job. */
  isHeldAgain: boolean;
  canSchedule: boolean;
  /** Absent once it has been deleted. */
  document?: {
    id: string;
    expiresAt: Date | null;
    /** The parameters of its previews, if it has any. */
    look?: Record<string, string>;
    /** The print page, with this job's document, printer and settings. */
    printPageUrl: string;
  };
}

@Injectable()
export class JobPagesService {
  constructor(
    private readonly database: Database,
    private readonly history: JobHistory,
    private readonly preferences: Preferences,
    private readonly previews: PreviewsService,
    private readonly printers: PrintersService,
  ) {}

  async list(caller: Caller, input: unknown): Promise<JobsPageData> {
    const query = parseInput(listQuery, input);
    const { q: search, status, cursor } = query;
    const isPlain = !(search ?? status ?? cursor);
    const others = Object.values(JobStatus).filter((it) => it !== 'scheduled' && it !== 'held');
    const statuses = status ? [status] : search ? undefined : others;
    const [page, scheduled, held] = await this.database.readInTenant(caller.organizationId, (tx) =>
      Promise.all([
        pageOfJobs(tx, { requesterId: caller.id }, { search, statuses, cursor }),
        isPlain ? scheduledJobs(tx, caller) : [],
        isPlain ? heldJobs(tx, caller) : [],
      ]),
    );
    const upcoming = scheduled.slice(0, MAX_UPCOMING);
    const live = [...page.jobs.filter((job) => isOpen(job.status)), ...upcoming].some(
      ({ printAt }) => !printAt || printAt < fromNow(HOUR),
    );
    const hasMoreUpcoming = scheduled.length > MAX_UPCOMING;
    const releaseAt = held[0] && (await this.releaseChoice(caller, held[0].heldForId));
    return { ...page, query, upcoming, hasMoreUpcoming, held, releaseAt, live };
  }

  async one(caller: Caller, id: string): Promise<JobPageData> {
    const job = await this.history.get(caller, id);
    const { document, printer, ...row } = await this.database.inTenant(
      caller.organizationId,
      async (tx) => {
        const found = await tx.job.findUniqueOrThrow({
          where: { id: job.id },
          include: { document: { where: unexpired() } },
        });
        return { ...found, printer: await printerOf(tx, found) };
      },
    );
    const wasHeld = row.heldPages !== null;
    const data = {
      job,
      warnings: warningsOf(job),
      requestKey: randomUUID(),
      isOffline: job.status !== 'held' && printer?.offline === true,
      held:
        job.status === 'held'
          ? { ...(await this.releaseChoice(caller, row.heldForId)), expiresAt: row.nextAttemptAt }
          : undefined,
      isHeldAgain: wasHeld || printer?.requiresHold === true,
      canSchedule: printer?.requiresHold === false,
    };
    if (!document) return data;

    const settings = printSettingsSchema.parse(row.settings);
    const asked = Object.entries({
      ...askedFrom(settings),
      printer: printer?.id ?? '',
      hold: wasHeld ? 'on' : '',
    });
    const typed = typedFields.parse(Object.fromEntries(asked.map(([k, v]) => [k, String(v)])));
    const look =
      printer && this.previews.canShow(document)
        ? lookOf(document, capabilitiesSchema.parse(printer.capabilities), settings)
        : undefined;
    const { expiresAt } = document;
    const url = printPageUrl(caller.slug, [document.id], typed);
    return { ...data, document: { id: document.id, expiresAt, look, printPageUrl: url } };
  }

  private async releaseChoice(caller: Caller, heldForId: string | null): Promise<ReleaseChoice> {
    const [{ printers }, last] = await Promise.all([
      this.printers.list(caller),
      this.preferences.recall(caller),
    ]);
    return { printers, chosenId: usualFirst(printers, heldForId ?? last.printer)[0]?.id };
  }
}

function scheduledJobs(tx: SqlTx, { organizationId, id }: Caller): Promise<JobSummary[]> {
  return select(
    tx,
    summaryRow,
    sql`FROM jobs WHERE "organizationId" = ${organizationId}::uuid AND "endedAt" IS NULL
          AND "requesterId" = ${id}::uuid AND status = 'scheduled'
        ORDER BY "printAt", "createdAt" LIMIT ${MAX_UPCOMING + 1}`,
  );
}

function heldJobs(tx: SqlTx, { organizationId, id }: Caller) {
  return select(tx, heldRow, sql`${heldBy(organizationId, id)} ORDER BY "createdAt", id`);
}
