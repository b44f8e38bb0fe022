import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { Database } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import { Keyring, sealedIn } from '../../platform/keyring/keyring.js';
import { randomSecret, sha256 } from '../../platform/secrets.js';
import { parseTenantToken } from '../../platform/tenant-token.js';
import { fromNow, MINUTE } from '../../platform/time.js';
import { saveSession } from '../../platform/web/session.js';
import { checksSchema } from './sso.strategy.js';

const LIFETIME = 10 * MINUTE;

const attemptSchema = z.object({
  checks: checksSchema,
  revision: z.string(),
  purpose: z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('sign-in'), next: z.string(), afresh: z.boolean() }),
    z.object({ kind: z.literal('invitation'), token: z.string() }),
    z.object({ kind: z.literal('trial'), next: z.string(), loginId: z.string() }),
  ]),
});
export type Attempt = z.output<typeof attemptSchema>;
export type Purpose = Attempt['purpose'];

const sealedAt = sealedIn('sso_attempts.contents');

export function badState(): Refusal {
  return new Refusal(
    'bad_state',
    'This sign-in has expired, was already used, or began in another browser. Start again.',
    { status: 400 },
  );
}

/** One row for each attempt, found by its state, so that several tabs all complete. */
@Injectable()
export class AttemptsService {
  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
  ) {}

  async save(request: Request, organizationId: string, attempt: Attempt): Promise<void> {
    if (!request.session.browserSecret) {
      request.session.browserSecret = randomSecret();
      await saveSession(request);
    }
    const stateHash = sha256(attempt.checks.state);
    const data = {
      stateHash,
      browserHash: sha256(request.session.browserSecret),
      contents: this.keyring.sealJson(attempt, sealedAt({ organizationId, id: stateHash })),
      expiresAt: fromNow(LIFETIME),
    };
    await this.database.inTenant(organizationId, (tx) => tx.ssoAttempt.create({ data }));
  }

  /** Works once, for the organization and the browser that the state was issued to. */
  async redeem(request: Request, organizationId: string): Promise<Attempt> {
    const state = parseTenantToken(request.query.state);
    const { browserSecret } = request.session;
    if (state?.organizationId !== organizationId || !browserSecret) throw badState();
    const where = {
      stateHash: state.hash,
      browserHash: sha256(browserSecret),
      expiresAt: { gt: new Date() },
    };
    const { contents } = await this.database.inTenant(organizationId, async (tx) => {
      const row = await tx.ssoAttempt.findUnique({ where });
      const { count } = await tx.ssoAttempt.deleteMany({ where });
      if (!row || count === 0) throw badState();
      return row;
    });
    return this.keyring.openJson(
      contents,
      sealedAt({ organizationId, id: state.hash }),
      attemptSchema,
    );
  }
}
