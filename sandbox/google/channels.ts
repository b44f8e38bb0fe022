import { z } from 'zod';
import { isLoopback, jsonOf, queryOf } from '../kit/index.js';
import { randomId } from '../stores/store.js';
import { accountOf, type Drive, driveError, sharedDriveOf } from './drive.js';

const HOUR_MS = 3_600_000;

const WatchRequest = z.strictObject({
  id: z.string().regex(/^[\w+/=-]{1,64}$/),
  type: z.literal('web_hook'),
  address: z.string().refine(isLoopback),
  token: z.string().max(256).optional(),
  expiration: z.coerce.number().optional(),
});
const Channel = WatchRequest.extend({
  account: z.string(),
  driveId: z.string().optional(),
  resourceId: z.string(),
  expiration: z.number(),
});

export function serveChannels(drive: Drive) {
  const { store } = drive;
  const { standIn, tree } = store;
  const { routes } = drive.api;
  const table = standIn.table('channels', Channel);
  const live = () => table.all().filter(({ expiration }) => expiration > Date.now());
  const invalid = driveError(400, 'invalid');
  let messages = 1;

  const send = (channel: z.infer<typeof Channel>, state: string, number: number) =>
    store.notify(channel.address, {
      headers: {
        'X-Goog-Channel-ID': channel.id,
        'X-Goog-Channel-Expiration': new Date(channel.expiration).toUTCString(),
        'X-Goog-Message-Number': String(number),
        'X-Goog-Resource-ID': channel.resourceId,
        'X-Goog-Resource-State': state,
        ...(channel.token && { 'X-Goog-Channel-Token': channel.token }),
      },
    });

  routes.get(
    '/drive/v3/changes/startPageToken',
    standIn.operation('startPageToken'),
    (req, res) => {
      accountOf(drive, req);
      res.json({ kind: 'drive#startPageToken', startPageToken: String(messages) });
    },
  );
  routes.post('/drive/v3/changes/watch', standIn.operation('subscribe'), async (req, res) => {
    const account = accountOf(drive, req).id;
    const { pageToken, driveId, supportsAllDrives } = queryOf(req);
    if (!pageToken) throw driveError(400, 'required', 'pageToken');
    if (driveId && !(supportsAllDrives === 'true' && tree.find(account, driveId))) throw invalid;
    const body = jsonOf(req, WatchRequest, invalid);
    if (table.get(body.id)) throw driveError(400, 'channelIdNotUnique');
    const asked = body.expiration ?? Date.now() + HOUR_MS;
    const expiration = Math.min(asked, Date.now() + 7 * 24 * HOUR_MS);
    const resourceId = randomId(20);
    const channel = table.set(body.id, { ...body, account, driveId, resourceId, expiration });
    // The first message beats the reply.
    await send(channel, 'sync', 1);
    res.json({ kind: 'api#channel', id: body.id, resourceId, expiration: String(expiration) });
  });
  routes.post('/drive/v3/channels/stop', standIn.operation('unsubscribe'), (req, res) => {
    const account = accountOf(drive, req).id;
    const body = jsonOf(req, z.object({ id: z.string(), resourceId: z.string() }), invalid);
    const channel = live().find(({ id }) => id === body.id);
    if (channel?.account !== account || channel.resourceId !== body.resourceId) {
      throw driveError(404, 'notFound');
    }
    table.delete(channel.id);
    res.status(204).end();
  });

  tree.onChange(({ item }) => {
    for (const channel of live()) {
      if (channel.account !== item.account || channel.driveId !== sharedDriveOf(drive, item))
        continue;
      void send(channel, 'change', (messages += 3));
    }
  });

  return {
    subscriptions: live,
    dropSubscriptions: () => table.clear(),
  };
}
