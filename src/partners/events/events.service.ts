import { randomUUID } from 'node:crypto';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { z } from 'zod';
import type { Job, Partner } from '../../generated/prisma/client.js';
import { query, sql, type SqlTx } from '../../platform/database/sql.js';
import { defineTask, enqueue, type EnqueueOptions, rowRef } from '../../platform/queue/task.js';
import { JobLedger } from '../../printing/job-ledger.js';
import { DeliveryLog, type DeliveryRef, partyOf } from '../deliveries/delivery-log.js';
import { partnerRevoked } from '../partner.js';
import { jobEvent, testEvent } from './event-message.js';

export const eventTask = defineTask({
  name: 'partner.event',
  lane: 'background',
  payload: rowRef.extend({ inSlowLine: z.boolean() }),
});

type Receiver = Pick<Partner, 'organizationId' | 'id' | 'name' | 'isSlow'>;

/**
 * A partner has a line of its own while it answers promptly. The slow ones of an organization share
 * a line, so that together they hold one worker however many events they have waiting.
 */
export function enqueueEvent(
  tx: SqlTx,
  { organizationId, id }: DeliveryRef,
  { id: partnerId, isSlow }: Pick<Partner, 'id' | 'isSlow'>,
  options: EnqueueOptions = {},
): Promise<void> {
  const line = isSlow ? `slow-events:${organizationId}` : `events:${partnerId}`;
  const payload = { organizationId, id, inSlowLine: isSlow };
  return enqueue(tx, eventTask, payload, { key: id, line, ...options });
}

const partnerState = z.object({
  name: z.string(),
  isSlow: z.boolean(),
  revoked: z.boolean(),
  listens: z.boolean(),
});

/** Makes an event in the transaction that changes a partner's job. */
@Injectable()
export class EventsService implements OnModuleInit {
  constructor(
    private readonly ledger: JobLedger,
    private readonly log: DeliveryLog,
  ) {}

  onModuleInit(): void {
    this.ledger.onStatus((tx, job) => this.onStatus(tx, job));
  }

  /** Ahead of any backlog, since an admin is waiting for it. */
  test(tx: SqlTx, partner: Receiver): Promise<void> {
    return this.add(tx, partner, testEvent(), { priority: -1 });
  }

  private async onStatus(tx: SqlTx, job: Job): Promise<void> {
    if (job.requesterKind !== 'partner') return;
    const { organizationId, requesterId: id } = job;
    const isNew = job.version === 0;
    // An upload can outlast its key. With the lock, a revocation either sees the job or stops it.
    const [partner] = await query(
      tx,
      partnerState,
      sql`SELECT name, "isSlow", "revokedAt" IS NOT NULL AS revoked, "eventUrl" IS NOT NULL AS listens
          FROM partners WHERE id = ${id}::uuid ${isNew ? sql`FOR SHARE` : sql``}`,
    );
    if (isNew && partner?.revoked) throw partnerRevoked(401);
    if (partner?.listens) await this.add(tx, { ...partner, organizationId, id }, jobEvent(job));
  }

  private async add(
    tx: SqlTx,
    partner: Receiver,
    event: { type: string },
    options?: EnqueueOptions,
  ) {
    const facts = { direction: 'out', type: event.type, messageId: `msg_${randomUUID()}` } as const;
    const delivery = await this.log.open(tx, partyOf(partner), facts, JSON.stringify(event));
    if (delivery) await enqueueEvent(tx, delivery, partner, options);
  }
}
