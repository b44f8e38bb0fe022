import { Injectable } from '@nestjs/common';
import type { PrintPolicy } from '../generated/prisma/client.js';
import { IPP } from '../ipp/client.js';
import type { Actor } from '../platform/actor.js';
import { Database } from '../platform/database/database.js';
import type { SqlTx } from '../platform/database/sql.js';
import { Refusal } from '../platform/errors.js';
import { isId } from '../platform/input.js';
import { readPolicy, underPolicy } from './policy.js';
import { permittedPrinters, type PrinterRow } from './printers.repository.js';
import type { Requester } from './requester.js';
import { IppPrintersService } from './transports/ipp-printers.service.js';
import { type DiscoveryProblem, PrinterDiscovery } from './transports/printer-discovery.js';
import { TransportsService } from './transports/transports.service.js';

export interface Printer extends PrinterRow {
  /** Every id that names it. It has one for each connection that reaches it. */
  ids: string[];
  providerName: string;
  orgWide: boolean;
  /** It has already narrowed the capabilities. */
  policy: PrintPolicy | null;
}

export interface PrinterList {
  printers: Printer[];
  problems: DiscoveryProblem[];
  /** There are no printers, and connecting an account is a likely way to get some. */
  suggestsConnecting: boolean;
}

@Injectable()
export class PrintersService {
  constructor(
    private readonly database: Database,
    private readonly discovery: PrinterDiscovery,
    private readonly ippPrinters: IppPrintersService,
    private readonly transports: TransportsService,
  ) {}

  /** One provider being down leaves the others' printers usable, and its own as last known. */
  async list(requester: Requester): Promise<PrinterList> {
    const problems = await this.refreshStale(requester);
    const printers = await this.database.readInTenant(requester.organizationId, (tx) =>
      this.stored(tx, requester),
    );
    const suggestsConnecting = printers.length === 0 && (await this.reliesOnProviders(requester));
    return { printers, problems, suggestsConnecting };
  }

  /** Asks the printers, and the providers of the actor's connections, that were not asked lately. */
  async refreshStale(actor: Actor): Promise<DiscoveryProblem[]> {
    const [problems] = await Promise.all([
      this.discovery.refreshStale(actor),
      this.ippPrinters.refreshStale(actor.organizationId),
    ]);
    return problems;
  }

  /** Of the transports that are turned on, by provider id. */
  providerNames(tx: SqlTx): Promise<Map<string, string>> {
    return this.transports.enabled(tx);
  }

  /** From what was last read, so that a job is accepted even while its provider is down. */
  async get(tx: SqlTx, requester: Requester, id: string): Promise<Printer> {
    const [printer] = isId(id) ? await this.stored(tx, requester, id) : [];
    if (printer) return printer;
    const message = 'That printer is not available to you. Choose another.';
    throw new Refusal('printer_not_found', message, { status: 404, field: 'printer' });
  }

  private reliesOnProviders({ organizationId }: Actor): Promise<boolean> {
    return this.database.inTenant(organizationId, async (tx) => {
      const hasProvider = [...(await this.providerNames(tx)).keys()].some((id) => id !== IPP);
      return hasProvider && (await tx.printer.count({ where: { provider: IPP } })) === 0;
    });
  }

  private async stored(tx: SqlTx, requester: Requester, id?: string): Promise<Printer[]> {
    const [rows, policy, providerNames] = await Promise.all([
      permittedPrinters(tx, requester, id),
      readPolicy(tx),
      this.transports.enabled(tx),
    ]);
    return rows.flatMap((row) => {
      const providerName = providerNames.get(row.provider);
      if (!providerName) return [];
      return { ...row, providerName, capabilities: underPolicy(row.capabilities, policy), policy };
    });
  }
}
