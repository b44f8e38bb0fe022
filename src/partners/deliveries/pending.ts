import type { Delivery } from '../../generated/prisma/client.js';
import type { Database } from '../../platform/database/database.js';
import { DAY } from '../../platform/time.js';
import type { DeliveryRef } from './delivery-log.js';

export type Pending = NonNullable<Awaited<ReturnType<typeof loadPending>>>;

/** Returns nothing if another run of the task has already ended the delivery. */
export async function loadPending(database: Database, { organizationId, id }: DeliveryRef) {
  const found = await database.inTenant(organizationId, (tx) =>
    tx.delivery.findUnique({
      where: { id, outcome: 'pending' },
      include: { partner: true, organization: { select: { suspendedAt: true } } },
    }),
  );
  if (!found?.partner) return undefined;
  const { partner, organization, ...delivery } = found;
  return { delivery, partner, isSuspended: organization.suspendedAt !== null };
}

/** In either direction, a delivery is tried for a day. */
export function isOverdue({ queuedAt }: Delivery): boolean {
  return Date.now() > queuedAt.getTime() + DAY;
}
