import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { Database, persistently } from '../../../platform/database/database.js';
import { query, sql } from '../../../platform/database/sql.js';
import type { RowRef } from '../../../platform/queue/task.js';
import { ProviderError } from '../../../providers/provider-error.js';
import { agentIsOffline } from './agent-presence.js';
import { CallNotifications, notify } from './call-notifications.js';
import type { CallDocument } from './document-downloads.js';
import { answerSchema, type CallRequest, errorOf, MAX_OPEN_CALLS } from './protocol.js';

/** Less than `printTimeoutMs`, so that the call of a worker that has died cannot be claimed later. */
const CLAIM_SECONDS = 10;
/** Longer than the agent's own limits, which end a call first. */
const ANSWER_MINUTES = { stage: 65, print: 65, status: 2, progress: 2, cancel: 2 };

const REMOVED = 'The printer’s agent was removed.';
const RESTARTING = 'Platen is restarting.';

const agentRow = z.object({ name: z.string(), isOnline: z.boolean().nullable() });
const callRow = agentRow.extend({ isAnswered: z.boolean(), isOverdue: z.boolean() });

const unavailable = (message: string, maybeDone = false) =>
  new ProviderError('provider_unavailable', message, { maybeDone });

/** The caller's side of the `agent_calls` table. `AgentPolls` is the agent's side. */
@Injectable()
export class AgentCalls {
  constructor(
    private readonly database: Database,
    private readonly notifications: CallNotifications,
  ) {}

  /** Has the agent take one step, and waits for its answer. A fault is a ProviderError. */
  async call<T>(
    agent: RowRef,
    request: CallRequest,
    result: z.ZodType<T>,
    document?: CallDocument,
  ): Promise<T> {
    if (this.notifications.shutdown.aborted) throw unavailable(RESTARTING);
    const call = { organizationId: agent.organizationId, id: randomUUID() };
    await this.insert(agent, call.id, request, document);
    const outcome = await this.notifications.watch(call.id, () =>
      persistently(() => this.outcomeOf(call)),
    );
    // Deleting the row withdraws the call, and tells whether that came before any claim.
    const [last] = await this.database.writeInTenant(call.organizationId, (tx) =>
      query(
        tx,
        z.object({ answer: answerSchema.nullable(), claimedAt: z.date().nullable() }),
        sql`DELETE FROM agent_calls WHERE id = ${call.id}::uuid RETURNING answer, "claimedAt"`,
      ),
    );
    if (!last?.answer) throw unavailable(outcome, last?.claimedAt !== null);
    if ('fault' in last.answer) throw errorOf(last.answer.fault);
    const parsed = result.safeParse(last.answer.result);
    if (parsed.success) return parsed.data;
    throw unavailable('The printer’s agent sent an answer that Platen does not understand.', true);
  }

  async requireOnline({ organizationId, id }: RowRef): Promise<void> {
    const [agent] = await this.database.readInTenant(organizationId, (tx) =>
      query(
        tx,
        agentRow,
        sql`SELECT name, "onlineUntil" > now() AS "isOnline" FROM agents WHERE id = ${id}::uuid`,
      ),
    );
    if (!agent?.isOnline) throw unavailable(agent ? agentIsOffline(agent.name) : REMOVED);
  }

  private async insert(
    agent: RowRef,
    id: string,
    request: CallRequest,
    document: CallDocument | undefined,
  ): Promise<void> {
    const count = await this.database.writeInTenant(
      agent.organizationId,
      (tx) => tx.$executeRaw`
        INSERT INTO agent_calls (id, "agentId", request, document, "claimBy", "expiresAt")
        SELECT ${id}::uuid, id, ${JSON.stringify(request)}::jsonb,
          ${document ? JSON.stringify(document) : null}::jsonb,
          now() + make_interval(secs => ${CLAIM_SECONDS}),
          now() + make_interval(mins => ${ANSWER_MINUTES[request.method]})
        FROM agents WHERE id = ${agent.id}::uuid AND "onlineUntil" > now()
          AND (SELECT count(*) FROM agent_calls WHERE "agentId" = ${agent.id}::uuid AND answer IS NULL
                 AND ("claimedAt" IS NOT NULL OR "claimBy" > now())) < ${MAX_OPEN_CALLS}
        RETURNING ${notify(agent.id)}`,
    );
    if (count > 0) return;
    await this.requireOnline(agent);
    throw unavailable('The printer’s agent is busy.');
  }

  /** Why the wait is over, or nothing while it goes on. */
  private async outcomeOf({ organizationId, id }: RowRef): Promise<string | undefined> {
    const [call] = await this.database.readInTenant(organizationId, (tx) =>
      query(
        tx,
        callRow,
        sql`SELECT name, answer IS NOT NULL AS "isAnswered", "onlineUntil" > now() AS "isOnline",
              now() > CASE WHEN "claimedAt" IS NULL THEN "claimBy" ELSE "expiresAt" END AS "isOverdue"
            FROM agent_calls c JOIN agents a ON a.id = c."agentId" WHERE c.id = ${id}::uuid`,
      ),
    );
    if (!call) return REMOVED;
    if (call.isAnswered) return 'It has answered.';
    if (!call.isOnline || call.isOverdue) return agentIsOffline(call.name);
    // The agent goes on by itself, and its journal tells the next worker how the call went.
    return this.notifications.shutdown.aborted ? RESTARTING : undefined;
  }
}
