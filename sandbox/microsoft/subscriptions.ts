import { randomUUID } from 'node:crypto';
import type { Request } from 'express';
import { z } from 'zod';
import { jsonOf, paramsOf } from '../kit/index.js';
import { ALL_FILES, callerOf, driveIdOf, type Graph, graphError, rootOf } from './graph.js';

/** The lower of the two limits that Graph's documentation has given for drives. */
const MAX_MINUTES = 4230;

const Renewal = z.strictObject({
  expirationDateTime: z.iso.datetime().refine((time) => {
    const minutes = (Date.parse(time) - Date.now()) / 60_000;
    return minutes > 0 && minutes <= MAX_MINUTES;
  }),
});
const common = {
  resource: z.string(),
  changeType: z.literal('updated'),
  notificationUrl: z.url(),
  clientState: z.string().max(128).optional(),
};
const Subscription = z.object({
  ...common,
  id: z.string(),
  applicationId: z.string(),
  creatorId: z.string(),
  expirationDateTime: z.string(),
});

export function serveSubscriptions(graph: Graph) {
  const { store } = graph;
  const { standIn, tree } = store;
  const { routes } = graph.api;
  const table = standIn.table('subscriptions', Subscription);
  const live = () => table.all().filter((it) => Date.parse(it.expirationDateTime) > Date.now());
  const invalid = graphError(400, 'InvalidRequest');
  const driveIn = (resource: string) => /^\/?drives\/([^/]+)\/root$/.exec(resource)?.[1];

  function own(req: Request) {
    const { account, client } = callerOf(graph, req, ...ALL_FILES);
    const owner = { applicationId: client.id, creatorId: account.id };
    const all = live().filter(
      (it) => it.applicationId === client.id && it.creatorId === account.id,
    );
    return { owner, all };
  }
  function named(req: Request) {
    const subscription = own(req).all.find(({ id }) => id === paramsOf(req).id);
    if (!subscription) throw graphError(404, 'ResourceNotFound');
    return subscription.id;
  }

  routes.post('/v1.0/subscriptions', standIn.operation('subscribe'), async (req, res) => {
    const { owner, all } = own(req);
    const body = jsonOf(req, Renewal.extend(common), invalid);
    if (!driveIn(body.resource)) throw invalid;
    rootOf(graph, req, driveIn(body.resource));
    const twin = all.find(({ resource }) => resource === body.resource);
    if (twin) throw graphError(409, 'Conflict', `Subscription Id ${twin.id} already exists`);
    if (!(await store.echoes(body.notificationUrl, 'POST', 'validationToken'))) {
      throw graphError(400, 'ValidationError', 'Subscription validation request failed.');
    }
    const id = randomUUID();
    res.status(201).json(table.set(id, { ...body, ...owner, id }));
  });
  routes.get('/v1.0/subscriptions', standIn.operation('subscriptions'), (req, res) => {
    res.json({ value: own(req).all.map((it) => ({ ...it, clientState: null })) });
  });
  routes.patch('/v1.0/subscriptions/:id', standIn.operation('renew'), (req, res) => {
    res.json(table.update(named(req), jsonOf(req, Renewal, invalid)));
  });
  routes.delete('/v1.0/subscriptions/:id', standIn.operation('unsubscribe'), (req, res) => {
    table.delete(named(req));
    res.status(204).end();
  });

  tree.onChange(({ item }) => {
    for (const { id, resource, clientState, notificationUrl, expirationDateTime } of live()) {
      if (driveIn(resource) !== driveIdOf(tree.rootOf(item))) continue;
      const notification = {
        subscriptionId: id,
        subscriptionExpirationDateTime: expirationDateTime,
        changeType: 'updated',
        clientState,
        resource,
        resourceData: null,
      };
      const body = JSON.stringify({ value: [notification] });
      void store.notify(notificationUrl, { body, headers: { 'Content-Type': 'application/json' } });
    }
  });

  return {
    subscriptions: live,
    dropSubscriptions: () => table.clear(),
  };
}
