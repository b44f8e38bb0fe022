import { Injectable, type OnModuleInit } from '@nestjs/common';
import type { Delivery } from '../../generated/prisma/client.js';
import { Database } from '../../platform/database/database.js';
import { Outbound, OutboundError } from '../../platform/outbound/outbound.js';
import { Queue } from '../../platform/queue/queue.js';
import { backOff, fromNow, HOUR } from '../../platform/time.js';
import { DeliveryLog, type DeliveryRef } from '../deliveries/delivery-log.js';
import { isOverdue, loadPending, type Pending } from '../deliveries/pending.js';
import { PartnerSecrets } from '../partner-secrets.js';
import { sign } from '../signature.js';
import { TEST_EVENT } from './event-message.js';
import { enqueueEvent, eventTask } from './events.service.js';

export const EVENT_TIMEOUT_SECONDS = 10;
const SLOW_MS = 3000;

interface Answer {
  ok: boolean;
  detail: string;
  isFinal?: boolean;
  retryAfterMs?: number;
}

/** Sends an event, and again with back-off until its endpoint answers 2xx or a day has passed. */
@Injectable()
export class EventWorker implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly log: DeliveryLog,
    private readonly outbound: Outbound,
    private readonly queue: Queue,
    private readonly secrets: PartnerSecrets,
  ) {}

  onModuleInit(): void {
    this.queue.handle(eventTask, ({ inSlowLine, ...ref }) => this.work(ref, inSlowLine));
  }

  private async work(ref: DeliveryRef, inSlowLine: boolean): Promise<void> {
    const pending = await loadPending(this.database, ref);
    if (!pending) return;
    const { delivery, partner } = pending;
    if (partner.isSlow && !inSlowLine) {
      return this.database.inTenant(ref.organizationId, (tx) => enqueueEvent(tx, ref, partner));
    }

    const startedAt = performance.now();
    const answer = await this.send(pending);
    const isSlow = performance.now() - startedAt > SLOW_MS;
    const nextTryAt = nextTry(delivery, answer);
    const outcome = answer.ok ? 'succeeded' : nextTryAt ? 'pending' : 'failed';
    await this.database.inTenant(ref.organizationId, async (tx) => {
      const { id } = partner;
      if (isSlow !== partner.isSlow) await tx.partner.update({ where: { id }, data: { isSlow } });
      const result = { outcome, detail: answer.detail, nextTryAt } as const;
      if (!(await this.log.recordTry(tx, delivery, result)) || !nextTryAt) return;
      // Fresh events go before those that keep failing.
      const priority = delivery.attempts + 1;
      await enqueueEvent(tx, ref, { id, isSlow }, { runAt: nextTryAt, priority });
    });
  }

  private async send({ delivery, partner, isSuspended }: Pending): Promise<Answer> {
    const url = this.secrets.eventUrl(partner);
    const body = this.log.bodyOf(delivery);
    if (!url || !body) return { ok: false, detail: 'The partner has no event URL.', isFinal: true };
    if (isSuspended) return { ok: false, detail: 'The organization is suspended.' };
    const id = delivery.messageId ?? delivery.id;
    const headers = {
      'content-type': 'application/json',
      ...sign(this.secrets.webhookSecrets(partner), id, body),
    };
    try {
      const timeoutMs = EVENT_TIMEOUT_SECONDS * 1000;
      const reply = await this.outbound.stream({ url, headers, body, timeoutMs });
      // The body is not kept: it could be anything that the URL's host serves.
      reply.discard();
      const { ok, status, retryAfterMs } = reply;
      return { ok, retryAfterMs, detail: `${reply.url.host} answered HTTP ${status}.` };
    } catch (error) {
      if (!(error instanceof OutboundError)) throw error;
      return { ok: false, detail: error.message };
    }
  }
}

function nextTry(delivery: Delivery, { ok, isFinal, retryAfterMs = 0 }: Answer): Date | null {
  if (ok || isFinal || delivery.type === TEST_EVENT || isOverdue(delivery)) return null;
  return fromNow(Math.max(Math.min(retryAfterMs, HOUR), backOff(delivery.attempts, 5000, HOUR)));
}
