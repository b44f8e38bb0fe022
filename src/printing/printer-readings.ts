import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { TokenVault } from '../connections/token-vault.js';
import type { Connection } from '../generated/prisma/client.js';
import { Database } from '../platform/database/database.js';
import { tidyText } from '../platform/input.js';
import { ProviderError } from '../providers/provider-error.js';

const FRESH_MS = 60_000;
const RETRY_MS = 10_000;

export function needsReading({ status, printersReadAt, connectedAt }: Connection): boolean {
  const oldest = Math.max(Date.now() - FRESH_MS, connectedAt.getTime());
  return status === 'active' && (printersReadAt?.getTime() ?? 0) < oldest;
}

/** Asks a vendor for a connection's printers, and stores what it says. */
@Injectable()
export class PrinterReadings {
  /** Lists asked for at about the same time share one reading, or its failure. */
  private readonly recent = new LRUCache<string, Promise<ProviderError | undefined>>({
    max: 10_000,
    ttl: RETRY_MS,
  });

  constructor(
    private readonly database: Database,
    private readonly vault: TokenVault,
  ) {}

  /** Returns the provider's fault, if there was one. */
  refresh(connection: Connection): Promise<ProviderError | undefined> {
    const { id, connectedAt, printersReadAt } = connection;
    const key = [id, connectedAt.getTime(), printersReadAt?.getTime()].join();
    const reading =
      this.recent.get(key) ??
      this.read(connection).catch((error: unknown) => {
        if (error instanceof ProviderError) return error;
        throw error;
      });
    this.recent.set(key, reading, { noUpdateTTL: true });
    return reading;
  }

  private async read({ organizationId, id: connectionId }: Connection): Promise<undefined> {
    const { provider, api } = await this.vault.open(organizationId, connectionId);
    const found = (await provider.printing?.printers(api)) ?? [];
    await this.database.inTenant(organizationId, async (tx) => {
      // The row's lock also makes two readings take turns.
      await tx.connection.updateMany({
        where: { id: connectionId },
        data: { printersReadAt: new Date() },
      });
      await tx.printer.updateMany({ where: { connectionId }, data: { listed: false } });
      for (const { vendorId, name, location, ...facts } of found) {
        const data = {
          ...facts,
          name: tidyText(name, 200),
          location: tidyText(location, 200),
          listed: true,
        };
        await tx.printer.upsert({
          where: { connectionId_vendorId: { connectionId, vendorId } },
          create: { connectionId, vendorId, ...data },
          update: data,
          select: { id: true },
        });
      }
    });
  }
}

/** The reading goes on, and the next list gets its result. */
export function orTooSlow(reading: Promise<ProviderError | undefined>, ms: number) {
  return new Promise<ProviderError | undefined>((resolve, reject) => {
    const timer = setTimeout(() => {
      const message = 'It is slow to answer, so its printers may be out of date.';
      resolve(new ProviderError('provider_unavailable', message));
    }, ms);
    void reading.then(resolve, reject).finally(() => {
      clearTimeout(timer);
    });
  });
}
