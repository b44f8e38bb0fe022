import { Injectable } from '@nestjs/common';
import { Database, type Tx } from '../../../platform/database/database.js';
import { sql } from '../../../platform/database/sql.js';
import {
  defineTask,
  OnTask,
  reschedule,
  type RowRef,
  rowRef,
  wake,
} from '../../../platform/queue/task.js';
import { fromNow } from '../../../platform/time.js';

/** An agent that has made no request for this long is offline. */
export const ONLINE_SECONDS = 30;

const expiryTask = defineTask({ name: 'agent.expire', lane: 'background', payload: rowRef });

/** An agent whose token has been checked. */
export interface AgentCaller extends RowRef {
  tokenHash: string;
  journalId: string;
}

export const agentIsOffline = (name: string) => `The printer’s agent, “${name}”, is offline.`;

/** Keeps track of which agents are online. The printers of one that falls silent are marked offline. */
@Injectable()
export class AgentPresence {
  constructor(private readonly database: Database) {}

  /** Returns false if a process with another journal is online under this token. */
  async renew({ organizationId, id, tokenHash, journalId }: AgentCaller): Promise<boolean> {
    const [count] = await this.database.writeInTenant(organizationId, (tx) =>
      Promise.all([
        tx.$executeRaw`
          UPDATE agents SET "lastSeenAt" = now(), "journalId" = ${journalId}::uuid,
            "onlineUntil" = now() + make_interval(secs => ${ONLINE_SECONDS})
          WHERE id = ${id}::uuid AND "tokenHash" = ${tokenHash}
            AND ("journalId" = ${journalId}::uuid OR ("onlineUntil" > now()) IS NOT TRUE)`,
        wake(tx, expiryTask, { organizationId, id }, fromNow(ONLINE_SECONDS * 1000)),
      ]),
    );
    return count > 0;
  }

  leave({ organizationId, id }: AgentCaller): Promise<void> {
    return this.database.inTenant(organizationId, (tx) => markOffline(tx, id));
  }

  @OnTask(expiryTask)
  async expire(agent: RowRef): Promise<void> {
    const { organizationId, id } = agent;
    await this.database.inTenant(organizationId, async (tx) => {
      const isSilent = await tx.$executeRaw`
        SELECT FROM agents WHERE id = ${id}::uuid AND "onlineUntil" <= now() FOR NO KEY UPDATE`;
      if (isSilent) await markOffline(tx, id);
    });
    const next = sql`SELECT "onlineUntil" FROM agents WHERE id = ${id}::uuid`;
    await reschedule(this.database, expiryTask, agent, next);
  }
}

export async function markOffline(tx: Tx, id: string): Promise<void> {
  const [agent] = await tx.agent.updateManyAndReturn({
    where: { id },
    data: { onlineUntil: null },
  });
  if (!agent) return;
  const data = { offline: true, problem: agentIsOffline(agent.name) };
  await tx.printer.updateMany({ where: { agentId: id }, data });
}
