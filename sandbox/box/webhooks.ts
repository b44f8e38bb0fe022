import { createHmac, randomUUID } from 'node:crypto';
import type { Request } from 'express';
import { z } from 'zod';
import { isLoopback, jsonOf, paramsOf } from '../kit/index.js';
import { asciiJson } from '../stores/store.js';
import type { Change } from '../stores/tree.js';
import { type Box, boxError, callerOf, itemOf } from './api.js';

const TRIGGERS: Record<Change['type'], string> = {
  added: 'FILE.UPLOADED',
  edited: 'FILE.UPLOADED',
  renamed: 'FILE.RENAMED',
  moved: 'FILE.MOVED',
  trashed: 'FILE.TRASHED',
};

const WebhookRequest = z.strictObject({
  target: z.strictObject({ type: z.literal('folder'), id: z.string() }),
  address: z.string().refine(isLoopback),
  triggers: z.array(z.enum([...Object.values(TRIGGERS), 'FILE.COPIED', 'FILE.RESTORED'])).min(1),
});
const Webhook = WebhookRequest.extend({ id: z.string(), client: z.string(), owner: z.string() });
const Keys = z.object({ primaryKey: z.string(), secondaryKey: z.string() });

export function serveWebhooks(box: Box) {
  const { store, api } = box;
  const { standIn, tree } = store;
  const webhooks = standIn.table('webhooks', Webhook);
  const keys = standIn.table('signature-keys', Keys);

  function own(req: Request) {
    const { account, client } = callerOf(box, req, 'manage_webhook');
    const all = webhooks.all().filter((it) => it.owner === account.id && it.client === client.id);
    return { account, client, all };
  }
  function named(req: Request) {
    const webhook = own(req).all.find(({ id }) => id === paramsOf(req).id);
    if (!webhook) throw boxError(404, 'not_found');
    return webhook;
  }
  const bodyOf = (req: Request) => jsonOf(req, WebhookRequest, boxError(400, 'bad_request'));
  const present = ({ client, owner, ...webhook }: z.infer<typeof Webhook>) => ({
    type: 'webhook',
    ...webhook,
  });

  api.routes.post('/2.0/webhooks', standIn.operation('subscribe'), (req, res) => {
    const { account, client, all } = own(req);
    const body = bodyOf(req);
    if (!itemOf(box, account, 'folder', body.target.id).parentId) throw boxError(403, 'forbidden');
    if (all.some(({ target }) => target.id === body.target.id)) throw boxError(409, 'conflict');
    const id = store.facts.newId();
    const webhook = webhooks.set(id, { ...body, id, client: client.id, owner: account.id });
    res.status(201).json(present(webhook));
  });
  api.routes.get('/2.0/webhooks', standIn.operation('subscriptions'), (req, res) => {
    const entries = own(req).all.map(({ id, target }) => ({ id, type: 'webhook', target }));
    res.json({ entries, limit: 200 });
  });
  api.routes.get('/2.0/webhooks/:id', standIn.operation('subscriptions'), (req, res) => {
    res.json(present(named(req)));
  });
  api.routes.put('/2.0/webhooks/:id', standIn.operation('renew'), (req, res) => {
    res.json(present(webhooks.update(named(req).id, bodyOf(req))));
  });
  api.routes.delete('/2.0/webhooks/:id', standIn.operation('unsubscribe'), (req, res) => {
    webhooks.delete(named(req).id);
    res.status(204).end();
  });

  tree.onChange(({ type, item }) => {
    const trigger = TRIGGERS[type];
    const above = tree.path(item).map(({ id }) => id);
    for (const { id, target, triggers, address, client } of webhooks.all()) {
      if (item.kind !== 'file' || !above.includes(target.id) || !triggers.includes(trigger))
        continue;
      const source = { id: item.id, type: 'file', name: item.name };
      const event = { type: 'webhook_event', id: randomUUID(), trigger, webhook: { id }, source };
      // Box escapes what JSON.stringify does not, so only the raw bytes verify.
      const body = asciiJson(event);
      void store.notify(address, { body, headers: headersFor(body, keys.get(client)) });
    }
  });

  return {
    subscriptions: () => webhooks.all(),
    dropSubscriptions: () => webhooks.clear(),
    /** As on the Webhooks tab of the Developer Console. */
    signatureKeys: (clientId: string) =>
      keys.get(clientId) ??
      keys.set(clientId, { primaryKey: standIn.secret(), secondaryKey: standIn.secret() }),
  };
}

/** An app with no keys gets its deliveries unsigned. */
function headersFor(body: string, keys: z.infer<typeof Keys> | undefined): Record<string, string> {
  const pacific = new Date(Date.now() - 7 * 3_600_000).toISOString().replace(/\.\d+Z/, '-07:00');
  const sign = (key: string) =>
    createHmac('sha256', key)
      .update(body + pacific)
      .digest('base64');
  return {
    'Content-Type': 'application/json; charset=UTF-8',
    'BOX-DELIVERY-ID': randomUUID(),
    'BOX-DELIVERY-TIMESTAMP': pacific,
    ...(keys && {
      'BOX-SIGNATURE-VERSION': '1',
      'BOX-SIGNATURE-ALGORITHM': 'HmacSHA256',
      'BOX-SIGNATURE-PRIMARY': sign(keys.primaryKey),
      'BOX-SIGNATURE-SECONDARY': sign(keys.secondaryKey),
    }),
  };
}
