import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { suspended } from '../../organizations/organizations.service.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import { query, sql } from '../../platform/database/sql.js';
import { Refusal } from '../../platform/errors.js';
import { RateLimits } from '../../platform/rate-limits.js';
import { perMinute, proof } from '../../platform/web/machine-request.js';
import type { Requester } from '../../printing/requester.js';
import { asRequester } from '../partner.js';
import { parseApiKey } from '../partner-secrets.js';

const [CurrentPartner, setPartner] = proof<Requester>();
export { CurrentPartner };

const holderRow = z.object({
  id: z.string(),
  name: z.string(),
  limited: z.boolean(),
  printerIds: z.array(z.string()),
  suspendedAt: z.date().nullable(),
});

/** Looks the key up at every call, so that revoking it takes effect at once on every instance. */
@Injectable()
export class ApiKeyGuard implements CanActivate {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly rateLimits: RateLimits,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request>();
    const key = /^Bearer +(\S+)$/i.exec(request.get('authorization') ?? '')?.[1];
    const partner = key && (await this.holderOf(key));
    if (!partner) {
      context.switchToHttp().getResponse<Response>().set('WWW-Authenticate', 'Bearer');
      const message = key
        ? 'That API key is wrong, or has been rotated or revoked.'
        : 'Send your API key in the header "Authorization: Bearer <key>".';
      throw new Refusal('bad_api_key', message, { status: 401 });
    }
    await this.rateLimits.consume(perMinute(this.config, 'api', 'API calls'), partner.id);
    setPartner(request, partner);
    return true;
  }

  private async holderOf(key: string): Promise<Requester | undefined> {
    const parsed = parseApiKey(key);
    if (!parsed) return undefined;
    const { organizationId, hash } = parsed;
    const [holder] = await this.database.readInTenant(organizationId, (tx) =>
      query(
        tx,
        holderRow,
        sql`SELECT p.id, p.name, limited, "printerIds", "suspendedAt"
            FROM partners p JOIN organizations o ON o.id = p."organizationId"
            WHERE "revokedAt" IS NULL
              AND ("keyHash" = ${hash} OR ("oldKeyHash" = ${hash} AND "overlapEndsAt" > now()))`,
      ),
    );
    if (holder?.suspendedAt) throw suspended();
    return holder && asRequester({ ...holder, organizationId });
  }
}
