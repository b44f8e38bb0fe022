import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { z } from 'zod';
import { recordAudit } from '../../audit/record-audit.js';
import type { Printer } from '../../generated/prisma/client.js';
import { IPP, NEW_CERTIFICATE, type PrinterAddress } from '../../ipp/client.js';
import { describePrinter, findPrinter } from '../../ipp/find-printer.js';
import type { PrinterReport } from '../../ipp/printer-report.js';
import type { Actor } from '../../platform/actor.js';
import { advisoryLock, Database, type Tx } from '../../platform/database/database.js';
import { select, sql } from '../../platform/database/sql.js';
import { Refusal } from '../../platform/errors.js';
import { Log } from '../../platform/log.js';
import { Outbound } from '../../platform/outbound/outbound.js';
import { fromNow } from '../../platform/time.js';
import { ProviderError } from '../../providers/provider-error.js';
import { attemptNow } from '../dispatch/tasks.js';
import { namesAfterReport } from '../printers.repository.js';

export const MAX_IPP_PRINTERS = 500;
const FRESH_MS = 30_000;
/** How long a list waits for printers before it shows what was last known. */
const WAIT_MS = 1000;

const DIRECT = { provider: IPP, agentId: null };

type DirectPrinter = Pick<
  Printer,
  'id' | 'organizationId' | 'vendorId' | 'certificate' | 'addedByOperator'
>;

/** Adds IPP printers, and keeps their rows up to date with what they report. */
@Injectable()
export class IppPrintersService {
  constructor(
    private readonly database: Database,
    private readonly log: Log,
    private readonly outbound: Outbound,
  ) {}

  /** `typed` is a host or a URI. Only an address that the operator gives is free of the outbound rules. */
  async add(actor: Actor, typed: string, name?: string): Promise<Printer> {
    const { organizationId } = actor;
    const addedByOperator = actor.kind === 'operator';
    const allow = addedByOperator ? 'any' : await this.networksOf(organizationId);
    const report = await findPrinter(this.outbound, typed, allow);
    return this.database.inTenant(organizationId, async (tx) => {
      await checkRoomForPrinter(tx, organizationId);
      const same = await tx.printer.findFirst({ where: { ...DIRECT, vendorId: report.uri } });
      if (same) {
        const message = `That printer is here already, as "${same.name}".`;
        throw new Refusal('printer_exists', message, { status: 409, field: 'address' });
      }
      const data = { ...newIppPrinter(report), ...(name && { name }), addedByOperator };
      const printer = await tx.printer.create({ data });
      await recordAudit(
        tx,
        actor,
        'printer.added',
        `Added the printer "${printer.name}" at ${report.uri}.`,
      );
      return printer;
    });
  }

  /** `fingerprint` is the one that the admin was shown, in case the printer has changed again since. */
  trustCertificate(actor: Actor, id: string, fingerprint: string): Promise<void> {
    return this.database.inTenant(actor.organizationId, async (tx) => {
      const [printer] = await tx.printer.updateManyAndReturn({
        where: { id, newCertificate: fingerprint },
        data: { certificate: fingerprint, newCertificate: null, problem: null, checkedAt: null },
      });
      if (!printer) {
        const message =
          'The printer no longer presents that certificate. Compare the one that is shown now.';
        throw new Refusal('certificate_changed', message, { status: 409 });
      }
      const summary = `Trusted the certificate ${fingerprint} of "${printer.name}".`;
      await recordAudit(tx, actor, 'printer.certificate_trusted', summary);
      await attemptNow(tx, { printerId: id });
    });
  }

  /** Asks the printers that Platen calls itself. An answer that outlasts the wait serves the next list. */
  async refreshStale(organizationId: string): Promise<void> {
    // Marked at once, so that other lists and instances do not ask the same printers.
    const stale = await this.database.inTenant(organizationId, (tx) =>
      tx.printer.updateManyAndReturn({
        where: { ...DIRECT, OR: [{ checkedAt: null }, { checkedAt: { lt: fromNow(-FRESH_MS) } }] },
        data: { checkedAt: new Date() },
        omit: { capabilities: true },
      }),
    );
    const refreshing = pLimit(10)
      .map(stale, (printer) => this.refresh(printer))
      .catch((err: unknown) => this.log.warn('Could not check the printers', { err }));
    await Promise.race([refreshing, sleep(WAIT_MS, undefined, { ref: false })]);
  }

  async refresh(printer: DirectPrinter): Promise<void> {
    const report = await describePrinter(this.outbound, await this.addressOf(printer)).catch(
      (error: unknown) => {
        if (error instanceof ProviderError) return error;
        throw error;
      },
    );
    await this.database.inTenant(printer.organizationId, async (tx) => {
      // Locked, so that an admin's change of name or certificate is not overwritten.
      await tx.$executeRaw`SELECT FROM printers WHERE id = ${printer.id}::uuid FOR NO KEY UPDATE`;
      const before = await tx.printer.findUnique({ where: { id: printer.id } });
      if (before) await recordReport(tx, before, report);
    });
  }

  async addressOf(printer: DirectPrinter): Promise<PrinterAddress> {
    const { organizationId, vendorId: uri, certificate, addedByOperator } = printer;
    return {
      uri,
      certificate,
      allow: addedByOperator ? 'any' : await this.networksOf(organizationId),
    };
  }

  private async networksOf(organizationId: string): Promise<string[]> {
    const row = z.object({ printerNetworks: z.array(z.string()).nullable() });
    const [organization] = await this.database.readInTenant(organizationId, (tx) =>
      select(tx, row, sql`FROM organizations WHERE id = ${organizationId}::uuid`),
    );
    return organization?.printerNetworks ?? [];
  }
}

export async function checkRoomForPrinter(tx: Tx, organizationId: string): Promise<void> {
  await advisoryLock(tx, `printers:${organizationId}`);
  if ((await tx.printer.count({ where: { provider: IPP } })) < MAX_IPP_PRINTERS) return;
  const message = `An organization can have ${MAX_IPP_PRINTERS} network printers. Remove one first.`;
  throw new Refusal('too_many_printers', message, { field: 'address' });
}

/** The row of a printer that is seen for the first time. Its certificate is trusted from now on. */
export function newIppPrinter(report: PrinterReport) {
  const { uri: vendorId, certificate } = report;
  return {
    provider: IPP,
    vendorId,
    certificate,
    holdsJobs: false,
    ...columnsOf(report, undefined),
  };
}

/** Stores what a printer has said of itself, or why it could not be asked. */
export async function recordReport(
  tx: Tx,
  before: Printer,
  report: PrinterReport | { message: string },
) {
  const where = { id: before.id };
  const checkedAt = new Date();
  if ('message' in report) {
    await tx.printer.update({ where, data: { offline: true, problem: report.message, checkedAt } });
  } else if (report.certificate !== null && report.certificate !== before.certificate) {
    // Nothing else in the report is believed, since it may come from another device.
    const data = {
      newCertificate: report.certificate,
      offline: false,
      problem: NEW_CERTIFICATE,
      checkedAt,
    };
    await tx.printer.update({ where, data });
  } else {
    await tx.printer.update({
      where,
      data: { ...columnsOf(report, before), newCertificate: null },
    });
    if (before.problem && !report.problem) await attemptNow(tx, { printerId: before.id });
  }
}

function columnsOf(report: PrinterReport, before: Printer | undefined) {
  const { name, location, capabilities, profile: ippProfile, problem, supplies } = report;
  const state = { offline: false, problem, supplies, checkedAt: new Date() };
  return { ...namesAfterReport(before, name, location), capabilities, ippProfile, ...state };
}
