import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { suspended } from '../../../organizations/organizations.service.js';
import { Database } from '../../../platform/database/database.js';
import { query, sql } from '../../../platform/database/sql.js';
import { Refusal } from '../../../platform/errors.js';
import { isId } from '../../../platform/input.js';
import { RateLimits } from '../../../platform/rate-limits.js';
import { parseTenantToken } from '../../../platform/tenant-token.js';
import { proof } from '../../../platform/web/machine-request.js';
import { type AgentCaller, AgentPresence, ONLINE_SECONDS } from './agent-presence.js';
import { BAD_TOKEN, JOURNAL_HEADER } from './protocol.js';

const [CurrentAgent, setAgent] = proof<AgentCaller>();
export { CurrentAgent };

/** A job takes about seven requests. Counted over a short time, so that a pause stays short too. */
const REQUESTS = { name: 'agent', what: 'requests from this agent', max: 4000, perSeconds: 10 };
/** A busy agent's row is written no more often than this. */
const RENEW_AFTER_SECONDS = 2;

const holderRow = z.object({
  id: z.string(),
  journalId: z.string().nullable(),
  isFresh: z.boolean().nullable(),
  suspendedAt: z.date().nullable(),
});

/** Looks the token up at every request, so that revoking it takes effect at once on every instance. */
@Injectable()
export class AgentGuard implements CanActivate {
  constructor(
    private readonly database: Database,
    private readonly presence: AgentPresence,
    private readonly rateLimits: RateLimits,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request>();
    const token = parseTenantToken(
      /^Bearer +(\S+)$/i.exec(request.get('authorization') ?? '')?.[1],
    );
    const holder = token && (await this.holderOf(token.organizationId, token.hash));
    if (!holder) {
      context.switchToHttp().getResponse<Response>().set('WWW-Authenticate', 'Bearer');
      const message = 'The agent’s token is wrong, or an admin has revoked or replaced it.';
      throw new Refusal(BAD_TOKEN, message, { status: 401 });
    }
    if (holder.suspendedAt) throw suspended();
    await this.rateLimits.consume(REQUESTS, holder.id);

    const journalId = request.get(JOURNAL_HEADER);
    if (!isId(journalId)) {
      const message = `Send the journal’s id in the header "${JOURNAL_HEADER}".`;
      throw new Refusal('bad_request', message, { status: 400 });
    }
    const { organizationId, hash: tokenHash } = token;
    const agent = { organizationId, id: holder.id, tokenHash, journalId };
    // Each of two journals would know only some of the jobs.
    if (
      !(holder.isFresh && holder.journalId === journalId) &&
      !(await this.presence.renew(agent))
    ) {
      const message = `Another process uses this token, with another data folder. This one takes over once that has been silent for ${ONLINE_SECONDS} seconds.`;
      throw new Refusal('agent_running', message, { status: 409 });
    }
    setAgent(request, agent);
    return true;
  }

  private async holderOf(organizationId: string, hash: string) {
    const [holder] = await this.database.readInTenant(organizationId, (tx) =>
      query(
        tx,
        holderRow,
        sql`SELECT a.id, "journalId", "suspendedAt",
              "onlineUntil" > now() + make_interval(secs => ${ONLINE_SECONDS - RENEW_AFTER_SECONDS}) AS "isFresh"
            FROM agents a JOIN organizations o ON o.id = a."organizationId"
            WHERE "tokenHash" = ${hash}`,
      ),
    );
    return holder;
  }
}
