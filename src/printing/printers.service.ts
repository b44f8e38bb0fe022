import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { ClientsService } from '../connections/clients.service.js';
import { usableBy } from '../connections/connection-store.js';
import type { PrintPolicy } from '../generated/prisma/client.js';
import { Database, type Tx } from '../platform/database/database.js';
import type { SqlTx } from '../platform/database/sql.js';
import { Refusal } from '../platform/errors.js';
import { isId } from '../platform/input.js';
import { Catalog } from '../providers/catalog.js';
import type { VendorPrinter } from '../providers/printing/print-adapter.js';
import { permittedPrinters, readPolicy, underPolicy } from './policy.js';
import { needsReading, orTooSlow, PrinterReadings } from './printer-readings.js';
import type { Requester } from './requester.js';

/** How long a list waits for a vendor before it shows what was last known. */
const PATIENCE_MS = { withPrinters: 1500, withNone: 10_000 };

export interface Printer extends VendorPrinter {
  id: string;
  connectionId: string;
  provider: string;
  providerName: string;
  orgWide: boolean;
  /** It has already narrowed the capabilities. */
  policy: PrintPolicy | null;
}

export interface PrinterList {
  printers: Printer[];
  /** One for each connection whose printers may be missing or out of date. */
  problems: { connectionId: string; message: string; needsReconnect: boolean }[];
}

@Injectable()
export class PrintersService {
  constructor(
    private readonly catalog: Catalog,
    private readonly clients: ClientsService,
    private readonly database: Database,
    private readonly readings: PrinterReadings,
  ) {}

  /** One vendor being down leaves the others' printers usable, and its own as last known. */
  async list(requester: Requester): Promise<PrinterList> {
    const read = () =>
      this.database.inTenant(requester.organizationId, async (tx) => ({
        connections: await this.printingConnections(tx, requester),
        printers: await this.stored(tx, requester),
      }));
    const before = await read();
    const stale = before.connections.filter(needsReading);
    const few = pLimit(10);
    const patience = before.printers.length > 0 ? PATIENCE_MS.withPrinters : PATIENCE_MS.withNone;
    const errors = await Promise.all(
      stale.map((it) =>
        orTooSlow(
          few(() => this.readings.refresh(it)),
          patience,
        ),
      ),
    );
    const { printers, connections } = stale.length > 0 ? await read() : before;

    const problems = connections.flatMap(({ id, provider, accountName, problem }) => {
      const error = errors[stale.findIndex((it) => it.id === id)];
      const cause = problem ?? error?.message;
      const message = `${this.catalog.get(provider).name} (${accountName}): ${cause ?? ''}`;
      const needsReconnect = problem !== null || error?.code === 'needs_connection';
      return cause ? [{ connectionId: id, message, needsReconnect }] : [];
    });
    return { printers, problems };
  }

  /** From what was last read, so that a job is accepted even while its vendor is down. */
  async get(tx: SqlTx, requester: Requester, id: string): Promise<Printer> {
    const [printer] = isId(id) ? await this.stored(tx, requester, id) : [];
    if (printer) return printer;
    const message = 'That printer is not available to you. Choose another.';
    throw new Refusal('printer_not_found', message, { status: 404, field: 'printer' });
  }

  private async stored(tx: SqlTx, requester: Requester, id?: string): Promise<Printer[]> {
    const [rows, policy, clientOf] = await Promise.all([
      permittedPrinters(tx, requester, id),
      readPolicy(tx),
      this.clients.all(tx),
    ]);
    return rows.flatMap((row) => {
      const provider = this.catalog.get(row.provider);
      if (!clientOf(provider)) return [];
      const capabilities = underPolicy(row.capabilities, policy);
      return { ...row, providerName: provider.name, capabilities, policy };
    });
  }

  private async printingConnections(tx: Tx, requester: Requester) {
    const enabled = (await this.clients.enabled(tx)).filter(({ provider }) => provider.printing);
    const provider = { in: enabled.map(({ provider }) => provider.id) };
    return tx.connection.findMany({ where: { ...usableBy(requester), provider } });
  }
}
