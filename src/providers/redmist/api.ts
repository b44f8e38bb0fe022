import { z } from 'zod';
import { notFound } from '../../platform/errors.js';
import type { ProviderApi } from '../provider-api.js';
import { readReply, rejected } from '../provider-error.js';
import { textOrNumber } from '../schemas.js';

const events = z.array(
  z.object({
    eid: textOrNumber,
    en: z.string(),
    ed: z.string().nullish(),
    t: z.string().nullish(),
    hasResults: z.boolean().nullish(),
    priv: z.boolean().nullish(),
  }),
);
export type RaceEvent = z.infer<typeof events>[number];

function urlOf({ client }: ProviderApi, call: string): string {
  const path = client.fields.apiPath ?? '/status/v2';
  return `${client.origin('REDMIST_API_URL')}${path}/Events/${call}`;
}

/** Most calls are public, and would pass with any token. */
export async function checkToken(api: ProviderApi): Promise<void> {
  const url = urlOf(api, `LoadEvents?startDateUtc=${encodeURIComponent(new Date().toISOString())}`);
  readReply('RedMist', await api.request({ url }), z.array(z.unknown()));
}

export async function listEvents(api: ProviderApi): Promise<RaceEvent[]> {
  const reply = await api.request({ url: urlOf(api, 'LoadLiveAndRecentEvents') });
  return readReply('RedMist', reply, events);
}

export async function findEvent(api: ProviderApi, eventId?: string): Promise<RaceEvent> {
  const event = (await listEvents(api)).find(({ eid }) => eid === eventId);
  if (!event) throw notFound('event');
  return event;
}

export async function callAbout(api: ProviderApi, { eid, priv }: RaceEvent, call: string) {
  const url = urlOf(api, call);
  if (!priv) return api.request({ url });
  const code = new RegExp(`(?:^|, *)${Number(eid)}=([^,]+)`).exec(
    api.client.fields.accessCodes ?? '',
  )?.[1];
  if (code) {
    // A wrong code is a 401 too. With the token just checked, it can mean nothing else.
    await checkToken(api);
    const headers = { 'x-event-access-code': code };
    const reply = await api.request({ url, headers, expiredStatuses: [] });
    if (reply.status !== 401) return reply;
  }
  throw rejected(
    `That event is private. An admin can ${code ? 'correct' : 'enter'} the access code for event ${eid} under Providers.`,
  );
}
