import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { suspended } from '../../organizations/organizations.service.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import { RateLimits } from '../../platform/rate-limits.js';
import { secretsMatch, sha256 } from '../../platform/secrets.js';
import { hookPath, perMinute, proof, readBody } from '../../platform/web/machine-request.js';
import { Catalog } from '../../providers/catalog.js';
import type { Provider } from '../../providers/provider.js';
import { DeliveryLog, type Party } from '../deliveries/delivery-log.js';
import { HOOK_USERNAME } from './usage-hooks.service.js';

export interface ProviderMessage {
  party: Party;
  provider: Provider;
  body: Buffer;
}

const [FromProvider, setMessage] = proof<ProviderMessage>();
export { FromProvider };

/** Checks the Basic credentials that Platen gave the provider. */
@Injectable()
export class ReportGuard implements CanActivate {
  constructor(
    private readonly catalog: Catalog,
    private readonly config: Config,
    private readonly database: Database,
    private readonly log: DeliveryLog,
    private readonly rateLimits: RateLimits,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request>();
    const response = context.switchToHttp().getResponse<Response>();
    const where = hookPath.safeParse(request.params).data;
    const hook =
      where &&
      (await this.database.inTenant(where.organizationId, (tx) =>
        tx.usageHook.findUnique({
          where,
          include: { organization: { select: { suspendedAt: true } } },
        }),
      ));
    if (!hook) throw challenge(response);

    const { organizationId, id } = hook;
    const provider = this.catalog.get(hook.provider);
    const party = { organizationId, id, name: provider.name, partnerId: null };
    await this.log.notingRefusal(party, async () => {
      if (!secretsMatch(sha256(passwordIn(request)), hook.passwordHash)) throw challenge(response);
      if (hook.organization.suspendedAt) throw suspended();
      await this.rateLimits.consume(perMinute(this.config, 'report', 'reports'), id);
      setMessage(request, { party, provider, body: await readBody(request, response) });
    });
    return true;
  }
}

function passwordIn(request: Request): string {
  const encoded = /^Basic +(\S+)$/i.exec(request.get('authorization') ?? '')?.[1] ?? '';
  const pair = Buffer.from(encoded, 'base64').toString();
  return pair.startsWith(`${HOOK_USERNAME}:`) ? pair.slice(HOOK_USERNAME.length + 1) : '';
}

function challenge(response: Response): Refusal {
  response.set('WWW-Authenticate', 'Basic realm="Platen"');
  return new Refusal('bad_credentials', 'The Basic credentials are missing or wrong.', {
    status: 401,
  });
}
