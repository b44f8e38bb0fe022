import { Injectable } from '@nestjs/common';
import type { Caller } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import { Keyring, sealedIn } from '../../platform/keyring/keyring.js';
import { issueTenantToken } from '../../platform/tenant-token.js';
import { fromNow, MINUTE } from '../../platform/time.js';

const LIFETIME = 10 * MINUTE;

/** What a state is bound to, besides the login that asked for it. */
export interface StateBinding {
  provider: string;
  clientKey: string;
  orgWide: boolean;
  verifier: string | undefined;
}

const sealedAt = sealedIn('authorizations.codeVerifier');

export function badState(): Refusal {
  return new Refusal(
    'bad_state',
    'This attempt to connect has expired, was already used, or began in another browser. Start again from Connections.',
    { status: 400 },
  );
}

/** One row for each attempt, and not a slot in the session, so that several tabs all complete. */
@Injectable()
export class StatesService {
  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
  ) {}

  async issue({ organizationId, loginId }: Caller, { verifier, ...binding }: StateBinding) {
    const { token, hash } = issueTenantToken(organizationId);
    const codeVerifier = verifier
      ? this.keyring.seal(verifier, sealedAt({ organizationId, id: hash }))
      : null;
    await this.database.inTenant(organizationId, (tx) =>
      tx.authorization.create({
        data: { ...binding, stateHash: hash, loginId, codeVerifier, expiresAt: fromNow(LIFETIME) },
      }),
    );
    return token;
  }

  /** Works once, and only for the login that the state was issued to. */
  redeem({ organizationId, loginId }: Caller, stateHash: string): Promise<StateBinding> {
    return this.database.inTenant(organizationId, async (tx) => {
      const where = { stateHash, loginId, expiresAt: { gt: new Date() } };
      const state = await tx.authorization.findUnique({ where });
      const { count } = await tx.authorization.deleteMany({ where });
      if (!state || count === 0) throw badState();
      const { provider, clientKey, orgWide, codeVerifier } = state;
      const opened =
        codeVerifier &&
        this.keyring.open(codeVerifier, sealedAt({ organizationId, id: stateHash }));
      return { provider, clientKey, orgWide, verifier: opened?.toString() };
    });
  }
}
