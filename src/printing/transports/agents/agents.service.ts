import { Injectable } from '@nestjs/common';
import { recordAudit } from '../../../audit/record-audit.js';
import type { Agent } from '../../../generated/prisma/client.js';
import { requireStillAdmin } from '../../../organizations/roles.js';
import type { Actor } from '../../../platform/actor.js';
import { advisoryLock, Database, type Tx } from '../../../platform/database/database.js';
import { notFound, Refusal } from '../../../platform/errors.js';
import { line, parseId } from '../../../platform/input.js';
import { issueTenantToken } from '../../../platform/tenant-token.js';
import { markOffline } from './agent-presence.js';
import { notify } from './call-notifications.js';

const MAX_AGENTS = 50;

export const agentName = line('a name for the agent', 100);

/** Shown once. */
export interface AgentToken {
  id: string;
  token: string;
}

export type AgentSummary = Awaited<ReturnType<AgentsService['list']>>[number];

/** What admins do with agents, and with the printers that these discover. */
@Injectable()
export class AgentsService {
  constructor(private readonly database: Database) {}

  async list({ organizationId }: Actor) {
    const agents = await this.database.inTenant(organizationId, (tx) =>
      tx.agent.findMany({
        include: {
          printers: {
            where: { listed: true },
            select: {
              ...{ id: true, name: true, location: true, vendorId: true, problem: true },
              ...{ offline: true, hidden: true, awaitsApproval: true },
            },
            orderBy: [{ name: 'asc' }, { id: 'asc' }],
          },
        },
        orderBy: { name: 'asc' },
      }),
    );
    return agents.map(({ id, name, tokenHash, tokenIssuedAt, lastSeenAt, printers, ...rest }) => {
      const isOnline = rest.onlineUntil !== null && rest.onlineUntil > new Date();
      return { id, name, isRevoked: !tokenHash, isOnline, tokenIssuedAt, lastSeenAt, printers };
    });
  }

  /** Names are unique, so that a form which is sent twice makes one agent. */
  create(actor: Actor, name: string): Promise<AgentToken> {
    const { token, hash: tokenHash } = issueTenantToken(actor.organizationId);
    return this.database.inTenant(actor.organizationId, async (tx) => {
      await requireStillAdmin(tx, actor);
      await advisoryLock(tx, `agents:${actor.organizationId}`);
      if ((await tx.agent.count({ where: { name } })) > 0) {
        const message = `There is already an agent called "${name}". Choose another name, or replace that one’s token.`;
        throw new Refusal('agent_exists', message, { status: 409, field: 'name' });
      }
      if ((await tx.agent.count()) >= MAX_AGENTS) {
        const message = `An organization can have ${MAX_AGENTS} agents. Remove one first.`;
        throw new Refusal('too_many_agents', message);
      }
      const { id } = await tx.agent.create({ data: { name, tokenHash } });
      await recordAudit(tx, actor, 'printer.agent_created', `Created the agent ${name}.`);
      return { id, token };
    });
  }

  /** `issuedAt` is that of the token which the admin means to replace, so a reload replaces no other. */
  replaceToken(actor: Actor, givenId: string, issuedAt: string | undefined): Promise<AgentToken> {
    const { token, hash: tokenHash } = issueTenantToken(actor.organizationId);
    return this.change(actor, givenId, async (tx, { id, name, tokenIssuedAt }) => {
      if (issuedAt && issuedAt !== tokenIssuedAt.toISOString()) {
        const message = 'That token was already replaced, and the new one is shown only once.';
        throw new Refusal('already_shown', message, { status: 409 });
      }
      await tx.agent.update({ where: { id }, data: { tokenHash, tokenIssuedAt: new Date() } });
      await markOffline(tx, id);
      const summary = `Replaced the token of the agent ${name}.`;
      await recordAudit(tx, actor, 'printer.agent_token_replaced', summary);
      return { id, token };
    });
  }

  /** Its printers stay, and their jobs wait for a new token. */
  revoke(actor: Actor, givenId: string): Promise<void> {
    return this.change(actor, givenId, async (tx, { id, name }) => {
      await tx.agent.update({ where: { id }, data: { tokenHash: null } });
      await markOffline(tx, id);
      const summary = `Revoked the token of the agent ${name}.`;
      await recordAudit(tx, actor, 'printer.agent_revoked', summary);
    });
  }

  /** Its printers go with it, and `JobSweeper` ends their open jobs. */
  remove(actor: Actor, givenId: string): Promise<void> {
    return this.change(actor, givenId, async (tx, { id, name }) => {
      await tx.agent.delete({ where: { id } });
      const summary = `Removed the agent ${name} and its printers.`;
      await recordAudit(tx, actor, 'printer.agent_removed', summary);
    });
  }

  /** An ignored printer keeps its row, so that it is not offered anew. Returns the printer's name. */
  decide(actor: Actor, printerId: string, decision: 'approved' | 'ignored'): Promise<string> {
    const isIgnored = decision === 'ignored';
    return this.database.inTenant(actor.organizationId, async (tx) => {
      const [printer] = await tx.printer.updateManyAndReturn({
        where: { id: parseId(printerId, 'printer'), awaitsApproval: true },
        data: { awaitsApproval: isIgnored, hidden: isIgnored },
      });
      if (!printer) throw notFound('printer');
      const summary = `${isIgnored ? 'Ignored' : 'Approved'} the printer "${printer.name}" at ${printer.vendorId}.`;
      await recordAudit(tx, actor, `printer.${decision}`, summary);
      return printer.name;
    });
  }

  private change<T>(actor: Actor, givenId: string, work: (tx: Tx, agent: Agent) => Promise<T>) {
    const id = parseId(givenId, 'agent');
    return this.database.inTenant(actor.organizationId, async (tx) => {
      await requireStillAdmin(tx, actor);
      await advisoryLock(tx, `agents:${actor.organizationId}`);
      const agent = await tx.agent.findUnique({ where: { id } });
      if (!agent) throw notFound('agent');
      // Ends its long poll, so that it learns of the change at once.
      await tx.$executeRaw`SELECT ${notify(id)}`;
      return work(tx, agent);
    });
  }
}
