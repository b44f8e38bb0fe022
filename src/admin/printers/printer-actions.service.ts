import { Injectable } from '@nestjs/common';
import { count } from '../../../views/components/values.js';
import { recordAudit } from '../../audit/record-audit.js';
import { type Actor, systemIn } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import { type RateLimit, RateLimits } from '../../platform/rate-limits.js';
import { fromNow, HOUR } from '../../platform/time.js';
import { givenUp } from '../../printing/dispatch/job-attempt.js';
import { JobsRepository } from '../../printing/jobs.repository.js';
import { PrintersService } from '../../printing/printers.service.js';
import { IppPrintersService } from '../../printing/transports/ipp-printers.service.js';
import { findShared } from './shared-printers.js';

const FAILED_ADDS: RateLimit = {
  name: 'printer-add',
  max: 20,
  perSeconds: 600,
  what: 'addresses at which no new printer was found',
};
const CHECKS: RateLimit = { name: 'printer-check', max: 60, perSeconds: 600, what: 'checks' };

/** Adds, checks and removes printers for an admin. */
@Injectable()
export class PrinterActionsService {
  constructor(
    private readonly database: Database,
    private readonly ippPrinters: IppPrintersService,
    private readonly jobs: JobsRepository,
    private readonly printers: PrintersService,
    private readonly rateLimits: RateLimits,
  ) {}

  /** Only failures count, so that an office can add all its printers but nobody can scan for some. */
  async add(actor: Actor, address: string): Promise<{ id: string; name: string }> {
    await this.rateLimits.consume(FAILED_ADDS, actor.organizationId);
    const printer = await this.ippPrinters.add(actor, address);
    await this.rateLimits.refund(FAILED_ADDS, actor.organizationId);
    return printer;
  }

  /** Asks the printer, or its provider, however lately it was asked. */
  async check({ organizationId }: Actor, id: string): Promise<void> {
    const printer = await this.database.inTenant(organizationId, (tx) => findShared(tx, id));
    const { agentId, connectionId } = printer;
    if (agentId) {
      const message = 'Only its agent can reach this printer, and it reports by itself.';
      throw new Refusal('checked_by_agent', message);
    }
    await this.rateLimits.consume(CHECKS, organizationId);
    if (!connectionId) return this.ippPrinters.refresh(printer);

    await this.database.inTenant(organizationId, (tx) =>
      tx.connection.update({
        where: { id: connectionId },
        data: { printersReadAt: fromNow(-HOUR) },
      }),
    );
    const problems = await this.printers.refreshStale(systemIn(organizationId));
    const problem = problems.find((it) => it.connectionId === connectionId);
    if (problem) throw new Refusal('not_checked', problem.message);
  }

  async trustCertificate(actor: Actor, id: string, fingerprint: string): Promise<void> {
    const { organizationId } = actor;
    const printer = await this.database.inTenant(organizationId, (tx) => findShared(tx, id));
    await this.ippPrinters.trustCertificate(actor, printer.id, fingerprint);
    // Nothing that the printer reported under its new certificate has been believed so far.
    if (!printer.agentId) await this.ippPrinters.refresh({ ...printer, certificate: fingerprint });
  }

  /** Returns what happened, in sentences. */
  remove(actor: Actor, givenId: string): Promise<string> {
    return this.database.inTenant(actor.organizationId, async (tx) => {
      const { id, name, vendorId, agentId, connectionId } = await findShared(tx, givenId);
      if (agentId ?? connectionId) {
        const message = `Its ${agentId ? 'agent' : 'provider'} would list this printer again. Hide it instead.`;
        throw new Refusal('not_removable', message, { status: 409 });
      }
      // The first lock keeps new jobs out, and the second keeps workers from moving the open ones on.
      await tx.$executeRaw`SELECT FROM printers WHERE id = ${id}::uuid FOR UPDATE`;
      await tx.$executeRaw`SELECT FROM jobs WHERE "printerId" = ${id}::uuid AND "endedAt" IS NULL FOR UPDATE`;
      const open = await tx.job.findMany({ where: { printerId: id, endedAt: null } });
      for (const job of open)
        await this.jobs.update(tx, job, givenUp(job, 'Its printer was removed.'), actor);
      const folders = await tx.watchedFolder.count({ where: { printerId: id } });
      await tx.$executeRaw`
        UPDATE partners SET "printerIds" = array_remove("printerIds", ${id}::uuid)
        WHERE ${id}::uuid = ANY("printerIds")`;
      await tx.printer.deleteMany({ where: { id } });

      const sentences = [
        `Removed the printer "${name}" at ${vendorId}.`,
        open.length > 0 && `That ended ${count(open.length, 'open job')}.`,
        folders > 0 && `It leaves ${count(folders, 'watched folder')} without a printer.`,
      ];
      const summary = sentences.filter(Boolean).join(' ');
      await recordAudit(tx, actor, 'printer.removed', summary);
      return summary;
    });
  }
}
