import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordAudit } from '../../audit/record-audit.js';
import { documentGone, findOwned } from '../../documents/documents.repository.js';
import { StorageService } from '../../documents/storage/storage.service.js';
import { mergeWarnings, type Warning } from '../../documents/warnings.js';
import type { Job } from '../../generated/prisma/client.js';
import { allInOrder } from '../../platform/all-in-order.js';
import { Database } from '../../platform/database/database.js';
import { StaleRowError } from '../../platform/database/pipeline.js';
import { select, sql } from '../../platform/database/sql.js';
import { Refusal } from '../../platform/errors.js';
import { Log } from '../../platform/log.js';
import { type Scratch, withScratch } from '../../platform/scratch.js';
import { sha256 } from '../../platform/secrets.js';
import { tooMany, WorkLimit } from '../../platform/work-limit.js';
import { capabilitiesSchema, printSettingsSchema } from '../../providers/printing/capabilities.js';
import { assignPrinter, keptForJob } from '../assign-printer.js';
import { wakeSender } from '../dispatch/tasks.js';
import { jobRow, JobsRepository } from '../jobs.repository.js';
import { PrintPlanner } from '../print-planner.js';
import { type Printer, PrintersService } from '../printers.service.js';
import type { Requester } from '../requester.js';
import { askedFrom } from '../settings.js';
import { heldBy } from './hold.js';
import { type NearestSettings, nearestSettings } from './nearest-settings.js';

/** A held job, and what one printer would make of it. */
export interface HeldJob extends NearestSettings {
  job: Job;
  /** Names these very changes. A job that has changes is released only by an order that gives it. */
  consent: string | undefined;
}

export interface ReleaseOrder {
  /** Releases only this job. */
  jobId?: string;
  consents: string[];
}

export interface Released {
  printer: Printer;
  released: HeldJob[];
  stillHeld: { name: string; reason: string }[];
}

const optionsRow = z.object({ id: z.string(), capabilities: capabilitiesSchema });

/** Gives held jobs their printer. Their settings, layout and allowance are settled only now. */
@Injectable()
export class ReleaseService {
  /** For each member, since a release lays out every one of their jobs. */
  private readonly underWay = new WorkLimit({
    atOnce: 1,
    waiting: 20,
    refusal: tooMany('releases'),
  });

  constructor(
    private readonly database: Database,
    private readonly jobs: JobsRepository,
    private readonly log: Log,
    private readonly planner: PrintPlanner,
    private readonly printers: PrintersService,
    private readonly storage: StorageService,
  ) {}

  /** In the order of acceptance. */
  async heldAt(member: Requester, printerId: string) {
    const { organizationId, id } = member;
    const held = heldBy(organizationId, id);
    const [printer, jobs, chosen] = await this.database.readInTenant(organizationId, (tx) =>
      Promise.all([
        this.printers.get(tx, member, printerId),
        select(tx, jobRow, sql`${held} ORDER BY "createdAt", id`),
        select(tx, optionsRow, sql`FROM printers WHERE id IN (SELECT "heldForId" ${held})`),
      ]),
    );
    const fit = (job: Job): HeldJob => {
      const heldFor = chosen.find((it) => it.id === job.heldForId)?.capabilities.options;
      const nearest = nearestSettings(printer, printSettingsSchema.parse(job.settings), heldFor);
      const digest = sha256(JSON.stringify([job.id, nearest.changes])).slice(0, 16);
      return { ...nearest, job, consent: nearest.changes.length > 0 ? digest : undefined };
    };
    return { printer, held: jobs.map(fit) };
  }

  /**
   * Each job commits on its own, so one that is refused stays held and the rest go on. Releases in
   * other processes keep the order too: none passes a job before that job's release has committed.
   */
  release(member: Requester, printerId: string, order: ReleaseOrder): Promise<Released> {
    return this.underWay.run(member.id, async () => {
      const { printer, held } = await this.heldAt(member, printerId);
      const outcome: Released = { printer, released: [], stillHeld: [] };
      for (const it of held.filter(({ job }) => !order.jobId || job.id === order.jobId)) {
        try {
          if (it.consent && !order.consents.includes(it.consent)) throw notAgreed();
          await withScratch((scratch) => this.releaseOne(scratch, member, printer, it));
          outcome.released.push(it);
        } catch (error) {
          // The loser of a race may be refused first, by an allowance that the winner has used up.
          if (error instanceof StaleRowError || !(await this.isStillHeld(it.job))) continue;
          outcome.stillHeld.push({ name: it.job.name, reason: this.reasonOf(error) });
        }
      }
      return outcome;
    });
  }

  private async releaseOne(scratch: Scratch, member: Requester, printer: Printer, held: HeldJob) {
    const { organizationId } = member;
    const { job, settings, changes } = held;
    const document = await this.database.readInTenant(organizationId, async (tx) =>
      job.documentId ? findOwned(tx, member, job.documentId) : undefined,
    );
    if (!document) throw documentGone();
    const plan = await this.planner.plan(scratch, printer, document, askedFrom(settings));
    if (changes.length > 0) plan.warnings = withChanges(plan.warnings, changes);
    await this.storage.write(organizationId, plan.rendition ? [plan.rendition] : [], ([stored]) =>
      this.database.sqlInTenant(organizationId, async (tx) => {
        const columns = await assignPrinter(tx, member, plan, stored?.id ?? document.id);
        await allInOrder(
          stored && this.storage.insertRow(tx, stored, keptForJob(member, 'rendition')),
          this.jobs.update(tx, job, { ...columns, releasedAt: new Date() }, member),
          recordAudit(tx, member, 'job.released', `Released "${job.name}" at ${printer.name}.`),
          wakeSender(tx, printer),
        );
      }),
    );
  }

  private async isStillHeld({ organizationId, id }: Job): Promise<boolean> {
    const where = { id, status: 'held' } as const;
    return (await this.database.inTenant(organizationId, (tx) => tx.job.count({ where }))) > 0;
  }

  private reasonOf(error: unknown): string {
    if (error instanceof Refusal) return error.message;
    this.log.error('Releasing a job failed', { err: error });
    return 'Something went wrong on our side. Try again.';
  }
}

/** A device's job may already have such a warning, and a job has one for each code. */
function withChanges(warnings: Warning[], changes: string[]): Warning[] {
  const code = 'settings_changed';
  const earlier = warnings.filter((it) => it.code === code).map((it) => it.message);
  const message = [...earlier, 'Released with other settings.', ...changes].join(' ');
  return mergeWarnings(warnings, [{ code, message }]);
}

function notAgreed(): Refusal {
  const message = 'This printer would change its settings. Check the changes, then release it.';
  return new Refusal('settings_changed', message, { status: 409 });
}
