import { Injectable, type OnModuleInit } from '@nestjs/common';
import type { Delivery } from '../../generated/prisma/client.js';
import { suspended } from '../../organizations/organizations.service.js';
import { Database, type Tx } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import { tidyText } from '../../platform/input.js';
import { Queue } from '../../platform/queue/queue.js';
import { defineTask, enqueue, rowRef } from '../../platform/queue/task.js';
import { backOff, fromNow, MINUTE } from '../../platform/time.js';
import { JobsService } from '../../printing/jobs.service.js';
import { DeliveryLog, type DeliveryRef } from '../deliveries/delivery-log.js';
import { isOverdue, loadPending, type Pending } from '../deliveries/pending.js';
import { FetchFailed } from '../fetch-document.js';
import { asRequester, partnerRevoked } from '../partner.js';
import { webhookRequestKey } from '../request-key.js';
import { hashOfFields, UrlJobsService } from '../url-jobs.service.js';
import { readMessage } from './webhook-message.js';

const FETCH_TRIES = 4;

const webhookTask = defineTask({
  name: 'partner.webhook',
  lane: 'background',
  payload: rowRef,
});

/** One line for each organization, so that its slow document hosts hold one worker at most. */
export function enqueueWebhook(tx: Tx, { organizationId, id }: DeliveryRef, runAt?: Date) {
  const line = `webhooks:${organizationId}`;
  return enqueue(tx, webhookTask, { organizationId, id }, { key: id, line, runAt });
}

type Result = Parameters<DeliveryLog['recordTry']>[2];

/** Turns a stored webhook into a job. Its request key makes a second run harmless. */
@Injectable()
export class WebhookWorker implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly log: DeliveryLog,
    private readonly queue: Queue,
    private readonly urlJobs: UrlJobsService,
  ) {}

  onModuleInit(): void {
    this.queue.handle(webhookTask, (ref) => this.work(ref));
  }

  private async work(ref: DeliveryRef): Promise<void> {
    const pending = await loadPending(this.database, ref);
    if (!pending) return;
    const result = await this.makeJob(pending).catch((error: unknown): Result => {
      if (!(error instanceof Refusal)) throw error;
      return { outcome: 'failed', detail: error.message, nextTryAt: null };
    });
    await this.database.inTenant(ref.organizationId, async (tx) => {
      const counts = await this.log.recordTry(tx, pending.delivery, result);
      if (counts && result.nextTryAt) await enqueueWebhook(tx, ref, result.nextTryAt);
    });
  }

  private async makeJob({ delivery, partner, isSuspended }: Pending): Promise<Result> {
    const body = this.log.bodyOf(delivery);
    if (!body || partner.revokedAt) throw partnerRevoked();
    const fields = readMessage(body);
    const requester = asRequester(partner);
    const messageId = delivery.messageId ?? delivery.id;
    const requestKey = webhookRequestKey(messageId, delivery.resends);
    let job;
    try {
      if (isSuspended) throw suspended();
      if (isOverdue(delivery)) throw overdue(delivery);
      job = await this.urlJobs.accept(requester, fields, requestKey, delivery.createdAt);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const nextTryAt = nextTry(delivery, error);
      if (nextTryAt) return { outcome: 'pending', detail: error.message, nextTryAt };
      const { name = `Webhook ${messageId}`, printer: printerId } = fields;
      const order = { name, printerId, requestKey, requestHash: hashOfFields(fields) };
      job = await this.jobs.recordRefusal(requester, order, tidyText(error.message, 1000));
    }
    return job.status === 'failed'
      ? { outcome: 'failed', detail: job.reason ?? '', nextTryAt: null }
      : {
          outcome: 'succeeded',
          detail: `Made the job "${job.name}".`,
          nextTryAt: null,
          body: null,
        };
  }
}

function overdue({ detail }: Delivery): Refusal {
  return new Refusal('overdue', `Platen could not make this job within a day. ${detail ?? ''}`);
}

/** A document host gets a few tries. Platen's own queues are waited for as long as it takes. */
function nextTry({ attempts }: Delivery, refusal: Refusal): Date | null {
  if (refusal.retryAfterSeconds) return fromNow(refusal.retryAfterSeconds * 1000);
  const again = refusal instanceof FetchFailed && refusal.mayPass && attempts + 1 < FETCH_TRIES;
  return again ? fromNow(backOff(attempts, 2000, MINUTE)) : null;
}
