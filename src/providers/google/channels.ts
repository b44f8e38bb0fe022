import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { DAY } from '../../platform/time.js';
import type { ProviderApi } from '../provider-api.js';
import { isSameSecret } from '../watching/proofs.js';
import type { Registration, SubscriptionHooks } from '../watching/watch-adapter.js';
import { driveUrl, readDrive, wire } from './api.js';

/** The scope of everything outside shared drives, each of which logs its changes by itself. */
export const OWN_CHANGES = 'account';

/** Under Google's week, even if our clock runs ahead. */
const LIFETIME_MS = 6 * DAY;

const startReply = z.object({ startPageToken: z.string() });
const channelReply = z.object({ resourceId: z.string(), expiration: z.coerce.number() });

export const driveHooks: SubscriptionHooks = {
  kind: 'subscription',

  /** A channel cannot be renewed, so a new one replaces it. */
  async subscribe(api, { scope, url, secret, current }) {
    const log = { supportsAllDrives: 'true', driveId: scope === OWN_CHANGES ? undefined : scope };
    const { startPageToken } = await readDrive(api, '/changes/startPageToken', log, startReply);
    const query = { ...log, includeItemsFromAllDrives: 'true', pageToken: startPageToken };
    const id = randomUUID();
    const expiration = String(Date.now() + LIFETIME_MS);
    const reply = await api.request({
      url: driveUrl(api, '/changes/watch', query),
      json: { id, type: 'web_hook', address: url, token: secret, expiration },
    });
    const { resourceId, expiration: expiresAt } = wire.read(reply, channelReply);
    // The old one lapses by itself, so failing to stop it must not cost us the new one.
    if (current) await stop(api, current).catch(() => undefined);
    return { id, resourceId, expiresAt };
  },

  unsubscribe: stop,

  isGenuine(notification, { secret, current }) {
    const header = (name: string) => notification.header(`x-goog-${name}`);
    if (!isSameSecret(header('channel-token'), secret)) return false;
    // The first message can come before the reply that names the channel's resource.
    if (header('resource-state') === 'sync') return true;
    if (!current) return false;
    return header('channel-id') === current.id && header('resource-id') === current.resourceId;
  },
};

async function stop(api: ProviderApi, { id, resourceId }: Registration): Promise<void> {
  const url = driveUrl(api, '/channels/stop');
  const reply = await api.request({ url, json: { id, resourceId } });
  if (reply.status !== 404) wire.check(reply);
}
