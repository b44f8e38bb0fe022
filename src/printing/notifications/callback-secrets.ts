import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { randomSecret, sha256 } from '../../platform/secrets.js';
import { issueTenantToken, parseTenantToken } from '../../platform/tenant-token.js';

/** Names one client: an organization's own or, with no organization, the shared one. */
export interface ClientRef {
  provider: string;
  organizationId: string | undefined;
}

/** Notifications are unsigned, so the secret in a callback's path is all that vouches for them. */
@Injectable()
export class CallbackSecrets {
  constructor(private readonly database: Database) {}

  async issue({ provider, organizationId }: ClientRef): Promise<string> {
    const token = organizationId ? issueTenantToken(organizationId).token : randomSecret();
    const data = { provider, tokenHash: sha256(token) };
    await (organizationId
      ? this.database.inTenant(organizationId, (tx) => tx.ownCallback.createMany({ data }))
      : this.database.shared.sharedCallback.createMany({ data }));
    return token;
  }

  async clientOf(token: string): Promise<ClientRef | undefined> {
    const organizationId = parseTenantToken(token)?.organizationId;
    const where = { tokenHash: sha256(token) };
    const row = await (organizationId
      ? this.database.inTenant(organizationId, (tx) => tx.ownCallback.findUnique({ where }))
      : this.database.shared.sharedCallback.findUnique({ where }));
    return row ? { provider: row.provider, organizationId } : undefined;
  }

  async keepOnly({ provider, organizationId }: ClientRef, token: string): Promise<void> {
    const where = { provider, tokenHash: { not: sha256(token) } };
    await (organizationId
      ? this.database.inTenant(organizationId, (tx) => tx.ownCallback.deleteMany({ where }))
      : this.database.shared.sharedCallback.deleteMany({ where }));
  }
}
