import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection, Prisma } from '../generated/prisma/client.js';
import type { Database } from '../platform/database/database.js';
import { ProviderError } from '../providers/provider-error.js';

const BEAT_MS = 1000;
const SILENT_BEATS = 10;

/**
 * The refresh lock goes with its database connection, while its holder may live on, waiting for the
 * provider or for Postgres. So the holder also stamps the row every second, and whoever gets the
 * lock and finds a stamp goes ahead only after watching it stand still.
 */
export async function withRefreshClaim<T>(
  database: Database,
  { organizationId, id, version, refreshingAt }: Connection,
  refreshAndSave: () => Promise<T>,
): Promise<T> {
  const asRead = { id, version, refreshingAt };
  const stamp = (where: Prisma.ConnectionWhereInput) =>
    database.inTenant(organizationId, (tx) =>
      tx.connection.updateMany({ where, data: { refreshingAt: new Date() } }),
    );

  // In steps, so that an outage, which would silence a living holder too, ends the watch.
  for (let beats = 0; refreshingAt && beats < SILENT_BEATS; beats++) {
    await sleep(BEAT_MS);
    const isStill = await database.inTenant(organizationId, (tx) =>
      tx.connection.count({ where: asRead }),
    );
    if (!isStill) throw beingRenewed();
  }
  if ((await stamp(asRead)).count === 0) throw beingRenewed();

  const beating = setInterval(() => {
    // Saving the outcome clears the stamp, which a late beat must not bring back.
    stamp({ id, version, refreshingAt: { not: null } }).catch(() => undefined);
  }, BEAT_MS);
  return refreshAndSave().finally(() => clearInterval(beating));
}

const beingRenewed = () =>
  new ProviderError('provider_unavailable', 'The sign-in is being renewed.');
