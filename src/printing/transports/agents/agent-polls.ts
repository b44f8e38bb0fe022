import { Injectable } from '@nestjs/common';
import type { z } from 'zod';
import { Database } from '../../../platform/database/database.js';
import { query, sql } from '../../../platform/database/sql.js';
import { notFound, Refusal } from '../../../platform/errors.js';
import { ProviderError } from '../../../providers/provider-error.js';
import type { AgentCaller } from './agent-presence.js';
import { CallNotifications, notify } from './call-notifications.js';
import {
  type answerSchema,
  type Call,
  callSchema,
  faultOf,
  LONG_POLL_MS,
  MAX_OPEN_CALLS,
  type Poll,
} from './protocol.js';

type Answer = z.infer<typeof answerSchema>;

const LOST: Answer = {
  fault: faultOf(
    new ProviderError('provider_unavailable', 'The printer’s agent was interrupted.', {
      maybeDone: true,
    }),
  ),
};

/** The agent's side of the `agent_calls` table. Any instance can serve any of its requests. */
@Injectable()
export class AgentPolls {
  constructor(
    private readonly database: Database,
    private readonly notifications: CallNotifications,
  ) {}

  /** Waits for calls, and hands each out at most once. `gone` is aborted if the agent hangs up. */
  async take(agent: AgentCaller, poll: Poll, gone: AbortSignal): Promise<Call[]> {
    const { shutdown } = this.notifications;
    if (shutdown.aborted) {
      throw new Refusal('shutting_down', 'The portal is restarting.', { status: 503 });
    }
    await this.failLostCalls(agent, poll.running);
    const endsAt = Date.now() + (poll.mayWait ? LONG_POLL_MS : 0);
    const room = poll.isStopping ? 0 : MAX_OPEN_CALLS - poll.running.length;
    return this.notifications.watch(agent.id, async () => {
      if (gone.aborted || shutdown.aborted) return [];
      const { calls, isAllowed } = await this.claim(agent, room);
      return calls.length > 0 || !isAllowed || Date.now() >= endsAt ? calls : undefined;
    });
  }

  async answer(agent: AgentCaller, id: string, answer: Answer): Promise<void> {
    const count = await this.database.writeInTenant(
      agent.organizationId,
      (tx) => tx.$executeRaw`
        UPDATE agent_calls SET answer = coalesce(answer, ${JSON.stringify(answer)}::jsonb)
        WHERE id = ${id}::uuid AND "agentId" = ${agent.id}::uuid AND "claimedAt" IS NOT NULL
        RETURNING ${notify(id)}`,
    );
    if (count === 0) throw notFound('call');
  }

  /** The agent has restarted since it took these, or the reply that held them never reached it. */
  private async failLostCalls(agent: AgentCaller, running: string[]): Promise<void> {
    await this.database.writeInTenant(
      agent.organizationId,
      (tx) => tx.$executeRaw`
        UPDATE agent_calls SET answer = ${JSON.stringify(LOST)}::jsonb
        WHERE "agentId" = ${agent.id}::uuid AND "claimedAt" IS NOT NULL AND answer IS NULL
          AND id <> ALL(${running}::uuid[])
        RETURNING ${notify(sql`id`)}`,
    );
  }

  /** Checks the token again, since it may have been revoked during the wait. */
  private async claim({ organizationId, id, tokenHash, journalId }: AgentCaller, room: number) {
    const allowed = sql`SELECT a.id FROM agents a JOIN organizations o ON o.id = a."organizationId"
      WHERE a.id = ${id}::uuid AND "tokenHash" = ${tokenHash} AND "journalId" = ${journalId}::uuid
        AND "suspendedAt" IS NULL`;
    const [calls, count] = await this.database.writeInTenant(organizationId, (tx) =>
      Promise.all([
        query(
          tx,
          callSchema,
          sql`UPDATE agent_calls SET "claimedAt" = now() WHERE id = ANY(ARRAY(
                SELECT id FROM agent_calls
                WHERE "agentId" = (${allowed}) AND "claimedAt" IS NULL AND "claimBy" > now()
                ORDER BY "claimBy" LIMIT ${room} FOR UPDATE SKIP LOCKED))
              RETURNING id, request`,
        ),
        tx.$executeRaw(allowed),
      ]),
    );
    return { calls, isAllowed: count > 0 };
  }
}
