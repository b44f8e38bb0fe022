import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import { usableBy } from '../../connections/connection-store.js';
import { TokenVault } from '../../connections/token-vault.js';
import type { Connection, Printer } from '../../generated/prisma/client.js';
import type { Actor } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { capabilitiesSchema } from '../../providers/printing/capabilities.js';
import type { VendorPrinter } from '../../providers/printing/print-adapter.js';
import { ProviderError } from '../../providers/provider-error.js';
import { namesAfterReport } from '../printers.repository.js';
import { TransportsService } from './transports.service.js';

const FRESH_MS = 60_000;
const RETRY_MS = 10_000;
/** How long a list waits for a provider before it shows what was last known. */
const WAIT_MS = { withPrinters: 1500, withNone: 10_000 };

/** Why a connection's printers may be missing or out of date. */
export interface DiscoveryProblem {
  connectionId: string;
  message: string;
  needsReconnect: boolean;
}

/** Asks providers which printers a connection reaches, and stores what they say. */
@Injectable()
export class PrinterDiscovery {
  /** Lists asked for at about the same time share one refresh, or its failure. */
  private readonly recent = new LRUCache<string, Promise<ProviderError | undefined>>({
    max: 10_000,
    ttl: RETRY_MS,
  });

  constructor(
    private readonly database: Database,
    private readonly transports: TransportsService,
    private readonly vault: TokenVault,
  ) {}

  /** A refresh that outlasts the wait goes on, and the next list gets its result. */
  async refreshStale(actor: Actor): Promise<DiscoveryProblem[]> {
    const { names, connections } = await this.database.inTenant(
      actor.organizationId,
      async (tx) => {
        const names = await this.transports.enabled(tx);
        const where = { ...usableBy(actor), provider: { in: [...names.keys()] } };
        return { names, connections: await tx.connection.findMany({ where }) };
      },
    );
    const waitMs =
      WAIT_MS[connections.some((it) => it.printersReadAt) ? 'withPrinters' : 'withNone'];
    const fewAtATime = pLimit(10);
    const errorOf = (connection: Connection) =>
      Promise.race([fewAtATime(() => this.refreshOnce(connection)), tooSlowAfter(waitMs)]);

    const problems = await Promise.all(
      connections.map(async (connection) => {
        const { id: connectionId, provider, accountName, problem } = connection;
        const error = isStale(connection) ? await errorOf(connection) : undefined;
        const cause = problem ?? error?.message;
        const message = `${names.get(provider) ?? provider} (${accountName}): ${cause ?? ''}`;
        const needsReconnect = problem !== null || error?.code === 'needs_connection';
        return cause ? [{ connectionId, message, needsReconnect }] : [];
      }),
    );
    return problems.flat();
  }

  /** Returns the provider's fault, if there was one. */
  private refreshOnce(connection: Connection): Promise<ProviderError | undefined> {
    const { id, connectedAt, printersReadAt } = connection;
    const key = [id, connectedAt.getTime(), printersReadAt?.getTime()].join();
    const refresh =
      this.recent.get(key) ??
      this.refresh(connection).catch((error: unknown) => {
        if (error instanceof ProviderError) return error;
        throw error;
      });
    this.recent.set(key, refresh, { noUpdateTTL: true });
    return refresh;
  }

  private async refresh({ organizationId, id: connectionId }: Connection): Promise<undefined> {
    const { provider, api } = await this.vault.open(organizationId, connectionId);
    const listed = await this.database.inTenant(organizationId, (tx) =>
      tx.printer.findMany({ where: { connectionId, listed: true } }),
    );
    const found = (await provider.printing?.printers(api, listed.map(asReported))) ?? [];
    await this.database.inTenant(organizationId, async (tx) => {
      // The row's lock also makes two refreshes run one after the other.
      await tx.connection.updateMany({
        where: { id: connectionId },
        data: { printersReadAt: new Date() },
      });
      const known = await tx.printer.updateManyAndReturn({
        where: { connectionId },
        data: { listed: false },
        omit: { capabilities: true },
      });
      for (const { vendorId, name, location, ...facts } of found) {
        const before = known.find((it) => it.vendorId === vendorId);
        const data = { ...facts, ...namesAfterReport(before, name, location), listed: true };
        await tx.printer.upsert({
          where: { connectionId_vendorId: { connectionId, vendorId } },
          create: { provider: provider.id, connectionId, vendorId, ...data },
          update: data,
          select: { id: true },
        });
      }
    });
  }
}

function asReported(printer: Printer): VendorPrinter {
  const { vendorId, reportedName: name, reportedLocation: location, offline, holdsJobs } = printer;
  const capabilities = capabilitiesSchema.parse(printer.capabilities);
  return { vendorId, name, location, offline, holdsJobs, capabilities };
}

function isStale({ status, printersReadAt, connectedAt }: Connection): boolean {
  const oldest = Math.max(Date.now() - FRESH_MS, connectedAt.getTime());
  return status === 'active' && (printersReadAt?.getTime() ?? 0) < oldest;
}

async function tooSlowAfter(ms: number): Promise<ProviderError> {
  await sleep(ms, undefined, { ref: false });
  const message = 'It is slow to answer, so its printers may be out of date.';
  return new ProviderError('provider_unavailable', message);
}
