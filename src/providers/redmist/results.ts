import { z } from 'zod';
import type { Block } from '../../platform/blocks.js';
import { rejected } from '../provider-error.js';
import { textOrNumber } from '../schemas.js';
import { pageOf, partsOf, readFound } from '../sources/listing.js';
import type { SourceAdapter, SourceItem } from '../sources/source-adapter.js';
import { callAbout, findEvent, listEvents } from './api.js';

const cell = textOrNumber.catch('');
const sessions = z.array(z.object({ sid: textOrNumber, n: cell, st: cell }));

/** The case of the top-level keys is unconfirmed, so either is read. */
const camelCased = z
  .record(z.string(), z.unknown())
  .transform((record) =>
    Object.fromEntries(
      Object.entries(record).map(([key, value]) => [
        key.replace(/^./, (it) => it.toLowerCase()),
        value,
      ]),
    ),
  );
const standings = camelCased.pipe(
  z.object({
    sessionName: cell,
    eventEntries: z.array(z.object({ no: cell, nm: cell, t: cell })).catch([]),
    carPositions: z.array(
      z.object({ ovp: cell, n: cell, class: cell, llp: cell, bt: cell, ttm: cell, og: cell }),
    ),
  }),
);

/** A car that was not classified has no position, or 0. */
const rank = ({ ovp }: { ovp: string }) =>
  Number(ovp) > 0 ? Number(ovp) : Number.MAX_SAFE_INTEGER;

function tableOf({ eventEntries, carPositions }: z.infer<typeof standings>): Block {
  const rows = carPositions
    .toSorted((a, b) => rank(a) - rank(b))
    .map(({ ovp, n, class: carClass, llp, bt, ttm, og }) => {
      const { nm = '', t = '' } = eventEntries.find(({ no }) => no === n) ?? {};
      return [Number(ovp) > 0 ? ovp : '–', n, nm, t, carClass, llp, bt, ttm, og];
    });
  const header = ['Pos', 'Car', 'Name', 'Team', 'Class', 'Laps', 'Best lap', 'Total time', 'Gap'];
  return { type: 'table', header, rows };
}

const joined = (...parts: unknown[]) => parts.filter(Boolean).join(' · ');

export const results: SourceAdapter = {
  async browse(api, { folderId, cursor }) {
    if (!folderId) {
      const items = (await listEvents(api))
        .filter(({ hasResults }) => hasResults !== false)
        .map(({ eid, en, ed, t, priv }): SourceItem => ({
          id: eid,
          name: en,
          kind: 'folder',
          detail: joined(t, ed?.slice(0, 10), priv && `Private event ${eid}`),
        }));
      return pageOf(items, cursor);
    }
    const [eventId = ''] = partsOf(folderId, /^(\d+)$/);
    const event = await findEvent(api, eventId);
    const reply = await callAbout(api, event, `LoadSessions?eventId=${eventId}`);
    const items = readFound('RedMist', reply, sessions).map(({ sid, n, st }): SourceItem => ({
      id: `${eventId}/${sid}`,
      name: n || `Session ${sid}`,
      kind: 'document',
      detail: st.slice(0, 16).replace('T', ' '),
    }));
    return { ...pageOf(items, cursor), trail: [{ id: eventId, name: event.en }] };
  },

  async fetch(api, { id }) {
    const [eventId = '', sessionId = ''] = partsOf(id, /^(\d+)\/(\d+)$/);
    const event = await findEvent(api, eventId);
    const call = `LoadSessionResults?eventId=${eventId}&sessionId=${sessionId}`;
    const reply = await callAbout(api, event, call);
    const session = readFound('RedMist', reply, standings.nullish());
    if (!session?.carPositions.length) {
      throw rejected('RedMist has no results for that session yet.');
    }
    const where: Block = { type: 'paragraph', text: joined(event.t, event.ed?.slice(0, 10)) };
    return { name: joined(event.en, session.sessionName), blocks: [where, tableOf(session)] };
  },
};
