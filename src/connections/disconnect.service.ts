import { Injectable } from '@nestjs/common';
import { recordAudit } from '../audit/record-audit.js';
import type { Actor, Caller } from '../platform/actor.js';
import { Database, type Tx } from '../platform/database/database.js';
import { Locks } from '../platform/database/locks.js';
import { notFound } from '../platform/errors.js';
import { parseId } from '../platform/input.js';
import { Catalog } from '../providers/catalog.js';
import { isClientGrant } from '../providers/oauth/oauth-facts.js';
import { grantOf } from './client-key.js';
import { ClientsService } from './clients.service.js';
import { requireAdminFor } from './connect.service.js';
import { ConnectionStore, usableBy } from './connection-store.js';
import { refreshLock } from './token-vault.js';

type Listener = (organizationId: string, connectionId: string) => Promise<void>;

/** Ends a connection, here and at its provider. */
@Injectable()
export class DisconnectService {
  private readonly listeners: Listener[] = [];

  constructor(
    private readonly catalog: Catalog,
    private readonly clients: ClientsService,
    private readonly database: Database,
    private readonly locks: Locks,
    private readonly store: ConnectionStore,
  ) {}

  /** Runs while the tokens still work, and outside the refresh lock, since it may call the provider. */
  beforeEnd(listener: Listener): void {
    this.listeners.push(listener);
  }

  /** Returns what to tell the member. */
  async disconnect(caller: Caller, id: string): Promise<string> {
    const connection = await this.database.inTenant(caller.organizationId, (tx) =>
      tx.connection.findFirst({ where: { ...usableBy(caller), id: parseId(id, 'connection') } }),
    );
    if (!connection) throw notFound('connection');
    requireAdminFor(connection.memberId === null, caller.role);
    const { name } = this.catalog.get(connection.provider);
    if (await this.end(caller, connection.id)) {
      return `Disconnected, and ${name} has revoked Platen’s access.`;
    }
    if (connection.grant === 'certificate' || isClientGrant(connection.grant)) {
      return `Disconnected, and Platen has deleted this connection’s credentials.`;
    }
    return `Disconnected, and Platen has deleted its tokens. ${name} did not confirm a revocation, so remove Platen in that account too.`;
  }

  /** Deletes the tokens, and returns whether the provider confirmed that it revoked them. */
  end(actor: Actor, id: string): Promise<boolean> {
    return this.ending(actor, id, async () => {
      const revoke = await this.database.inTenant(actor.organizationId, async (tx) => {
        const revoke = await this.revocationOf(tx, id);
        await this.drop(tx, actor, id);
        return revoke;
      });
      return (await revoke?.().catch(() => false)) ?? false;
    });
  }

  /** Like `end`, but keeps the tokens and throws while the provider cannot be reached. */
  endOnceRevoked(actor: Actor, id: string): Promise<boolean> {
    const { organizationId } = actor;
    return this.ending(actor, id, async () => {
      const revoke = await this.database.inTenant(organizationId, (tx) =>
        this.revocationOf(tx, id),
      );
      const confirmed = (await revoke?.()) ?? false;
      await this.database.inTenant(organizationId, (tx) => this.drop(tx, actor, id));
      return confirmed;
    });
  }

  private async ending<T>(
    { organizationId }: Actor,
    id: string,
    work: () => Promise<T>,
  ): Promise<T> {
    for (const listener of this.listeners) await listener(organizationId, id);
    // Under the refresh lock, so that the token being revoked is the newest one.
    return this.locks.holding(refreshLock(id), work);
  }

  private async drop(tx: Tx, actor: Actor, id: string): Promise<void> {
    const connection = await tx.connection.findUnique({ where: { id } });
    if (!connection || connection.status === 'disconnected') return;
    const { name } = this.catalog.get(connection.provider);
    await this.store.dropTokens(tx, id, 'disconnected', 'The account was disconnected.');
    await recordAudit(
      tx,
      actor,
      'connection.ended',
      `Disconnected ${name} (${connection.accountName}).`,
    );
  }

  /** The provider may be turned off by now, so this looks for the client that issued the tokens. */
  private async revocationOf(tx: Tx, id: string) {
    const connection = await tx.connection.findUnique({ where: { id } });
    const tokens = connection && this.store.tokensOf(connection);
    if (!tokens || tokens.certificate) return undefined;
    const provider = this.catalog.get(connection.provider);
    const { fields } = await this.clients.choice(tx, provider);
    for (const mode of ['shared', 'own'] as const) {
      const client = this.clients.clientFrom(provider, { mode, fields });
      const grant = client && grantOf(provider, client, connection);
      if (grant) return () => this.clients.tokenEndpoint(provider, client, grant).revoke(tokens);
    }
    return undefined;
  }
}
