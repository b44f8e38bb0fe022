import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { FolderSubscription } from '../../generated/prisma/client.js';
import { Config } from '../../platform/config/config.js';
import type { Tx } from '../../platform/database/database.js';
import { Keyring, sealedIn } from '../../platform/keyring/keyring.js';
import { randomSecret, sha256 } from '../../platform/secrets.js';
import type { Client } from '../../providers/provider.js';
import { registrationSchema } from '../../providers/watching/watch-adapter.js';
import { checkSoon, subscribeNow, type Target } from './tasks.js';

const sealedAt = sealedIn('folder_subscriptions.secret');

/** It covers the client, so that one client's notifications never concern another's connections. */
export function hashAccount(provider: string, { mode, clientId }: Client, accountId: string) {
  return sha256(JSON.stringify([provider, mode, clientId, accountId]));
}

export function registrationOf({ registration }: FolderSubscription) {
  return registrationSchema.safeParse(registration).data;
}

export async function checkFoldersOf(tx: Tx, subscriptionId: string): Promise<void> {
  const folders = await tx.watchedFolder.findMany({
    where: { subscriptionId },
    orderBy: { id: 'asc' },
  });
  for (const folder of folders) await checkSoon(tx, folder);
}

/** Our side of a subscription: its row, its secret and its address. */
@Injectable()
export class Subscriptions {
  constructor(
    private readonly config: Config,
    private readonly keyring: Keyring,
  ) {}

  /** Finds or makes one, and has it registered with the store. */
  async ensure(
    tx: Tx,
    wanted: { organizationId: string; connectionId: string; provider: string; scope: string },
  ): Promise<FolderSubscription> {
    const { organizationId, connectionId, scope } = wanted;
    const id = randomUUID();
    const secret = this.keyring.seal(randomSecret(), sealedAt({ organizationId, id }));
    const subscription = await tx.folderSubscription.upsert({
      where: { connectionId_scope: { connectionId, scope } },
      create: { ...wanted, id, secret },
      update: {},
    });
    await subscribeNow(tx, subscription);
    return subscription;
  }

  secretOf(subscription: FolderSubscription): string {
    return this.keyring.open(subscription.secret, sealedAt(subscription)).toString();
  }

  urlOf({ organizationId, id }: Target): string {
    return this.config.url(`/hooks/folders/${organizationId}/${id}`);
  }

  /** For a store that takes one address for each client. */
  clientUrl(provider: string, { mode }: Client, organizationId: string): string {
    return this.config.url(
      `/hooks/stores/${provider}${mode === 'own' ? `/${organizationId}` : ''}`,
    );
  }
}
