import { Injectable } from '@nestjs/common';
import { ClientsService } from '../../../connections/clients.service.js';
import { Database } from '../../../platform/database/database.js';
import { Directory } from '../../../platform/database/directory.js';
import { Refusal } from '../../../platform/errors.js';
import { isId } from '../../../platform/input.js';
import { Catalog } from '../../../providers/catalog.js';
import type { Provider } from '../../../providers/provider.js';
import type { Notification } from '../../../providers/watching/watch-adapter.js';
import { checkFoldersOf, hashAccount, registrationOf, Subscriptions } from '../subscriptions.js';
import type { Target } from '../tasks.js';

const MAX_ECHO_LENGTH = 1000;

/** A handshake to echo, or the subscriptions that a genuine notification concerns. */
export interface Heard {
  echo?: string;
  changed: Target[];
}

/** The same for an unknown address, so that a stranger learns nothing. */
const notGenuine = () =>
  new Refusal('bad_notification', 'That notification’s signature or secret is wrong.', {
    status: 401,
  });

/** A notification is only a cue: nothing in it is stored, and no store is called here. */
@Injectable()
export class HooksService {
  constructor(
    private readonly catalog: Catalog,
    private readonly clients: ClientsService,
    private readonly database: Database,
    private readonly directory: Directory,
    private readonly subscriptions: Subscriptions,
  ) {}

  async hearForSubscription(organizationId: string, id: string, notification: Notification) {
    if (!isId(organizationId) || !isId(id)) throw notGenuine();
    return this.database.inTenant(organizationId, async (tx): Promise<Heard> => {
      const subscription = await tx.folderSubscription.findUnique({ where: { id } });
      if (!subscription) throw notGenuine();
      const provider = this.catalog.get(subscription.provider);
      const hooks = provider.watching?.hooks;
      const client = await this.clients.find(tx, provider);
      if (!client || hooks?.kind !== 'subscription') throw notGenuine();
      const echo = handshakeIn(notification, hooks.handshake);
      if (echo) return { echo, changed: [] };
      const secret = this.subscriptions.secretOf(subscription);
      const current = registrationOf(subscription);
      if (!hooks.isGenuine(notification, { client, secret, current })) throw notGenuine();
      return { changed: [{ organizationId: subscription.organizationId, id: subscription.id }] };
    });
  }

  /** With no organization, the address is the shared client's. */
  async hearForClient(
    providerId: string,
    organizationId: string | undefined,
    notification: Notification,
  ): Promise<Heard> {
    const provider = this.catalog.providers.find(({ id }) => id === providerId);
    const hooks = provider?.watching?.hooks;
    if (!provider || hooks?.kind !== 'client') throw notGenuine();
    const client = await this.clientAt(provider, organizationId);
    if (!client) throw notGenuine();
    const echo = handshakeIn(notification, hooks.handshake);
    if (echo) return { echo, changed: [] };
    const accounts = hooks.accountsIn(notification, client);
    if (!accounts) throw notGenuine();
    const hashes = accounts.map((account) => hashAccount(provider.id, client, account));
    if (!organizationId) return { changed: await this.directory.folderSubscriptionsOf(hashes) };
    const changed = await this.database.inTenant(organizationId, (tx) =>
      tx.folderSubscription.findMany({
        where: { accountHash: { in: hashes } },
        select: { id: true, organizationId: true },
      }),
    );
    return { changed };
  }

  async answer({ echo, changed }: Heard): Promise<string | undefined> {
    for (const { organizationId, id } of changed) {
      await this.database.inTenant(organizationId, async (tx) => {
        await tx.folderSubscription.updateMany({ where: { id }, data: { notifiedAt: new Date() } });
        await checkFoldersOf(tx, id);
      });
    }
    return echo;
  }

  private async clientAt(provider: Provider, organizationId: string | undefined) {
    if (!organizationId) return this.clients.clientFrom(provider, { mode: 'shared', fields: {} });
    if (!isId(organizationId)) return undefined;
    const client = await this.database.inTenant(organizationId, (tx) =>
      this.clients.find(tx, provider),
    );
    return client?.mode === 'own' ? client : undefined;
  }
}

function handshakeIn({ query }: Notification, parameter: string | undefined): string | undefined {
  const value = parameter && query.get(parameter);
  return value && value.length <= MAX_ECHO_LENGTH ? value : undefined;
}
