import { randomUUID } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { findPrinter } from '../../src/ipp/find-printer.js';
import { Outbound } from '../../src/platform/outbound/outbound.js';
import { until } from '../support/until.js';
import { agentOffice } from './office.js';

const office = agentOffice();

/** Speaks the agent's protocol by hand. */
async function client(organization = office.organization) {
  const { id, token } = await office.createAgent(organization);
  const journal = randomUUID();
  async function post(path: string, body = {}, headers = {}) {
    const reply = await fetch(`${office.portal.url}/api/agent/v1/${path}`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'platen-journal': journal, ...headers },
      body: JSON.stringify(body),
    });
    const text = await reply.text();
    return {
      status: reply.status,
      text,
      body: reply.headers.get('content-type')?.includes('json') && JSON.parse(text),
    };
  }
  const poll = (mayWait = false, running = []) =>
    post('poll', { running, isStopping: false, mayWait });
  return { id, token, post, poll, take: () => until(async () => (await poll(true)).body.calls[0]) };
}

async function withPrinter() {
  const agent = await client();
  const report = await findPrinter(
    office.portal.app.get(Outbound),
    (await office.standIn()).url,
    'any',
  );
  const check = { uri: report.uri, isDiscovered: false, report };
  expect((await agent.post('reports', check)).status).toBe(204);
  return { agent, check, uri: report.uri };
}

const waitingCall = () =>
  until(async () => (await office.portal.sql('SELECT * FROM agent_calls'))[0]);

describe('an agent’s calls', () => {
  test('are hidden from every other agent, of its own organization or another', async () => {
    const { agent, check, uri } = await withPrinter();
    const others = [await client(), await client(await office.portal.organization())];
    await office.print(uri);
    await waitingCall();
    for (const other of others) expect((await other.poll()).body.calls).toEqual([]);
    const { id } = await agent.take();
    for (const other of others) {
      expect((await other.post(`calls/${id}/document`)).status).toBe(404);
      expect((await other.post(`calls/${id}/answer`, { result: true })).status).toBe(404);
      await other.poll();
      await other.post('reports', { ...check, report: { message: 'Off.' } });
      await other.post('printers', { uris: [] });
      await other.post('leave');
    }
    await office.row(uri, { listed: true, offline: false, agentId: agent.id });
    expect((await agent.post(`calls/${id}/document`)).text).toMatch(/^\{"size":\d+\}\n%PDF/);
    expect((await agent.post(`calls/${id}/document`)).status).toBe(404);
  });

  test('are each handed out once, however many polls ask', async () => {
    const { agent, uri } = await withPrinter();
    await office.print(uri);
    const { id } = await waitingCall();
    expect((await agent.post(`calls/${id}/document`)).status).toBe(404);
    const replies = await Promise.all(Array.from({ length: 8 }, () => agent.poll(false, [id])));
    expect(replies.flatMap(({ body }) => body.calls).map((call) => call.id)).toEqual([id]);
  });

  test('are withdrawn when nobody takes them in time, and a print is then known to have done nothing', async () => {
    const { agent, uri } = await withPrinter();
    const jobId = await office.print(uri);
    await agent.post(`calls/${(await agent.take()).id}/answer`, { result: { id: '7' } });
    const [{ id }] = await until(async () => {
      const rows = await office.portal.sql(
        `UPDATE agent_calls SET "claimBy" = now() WHERE request->>'method' = 'print' RETURNING id`,
      );
      return rows.length > 0 && rows;
    });
    expect((await agent.poll()).body.calls.map((call) => call.id)).not.toContain(id);
    await office.reaches(jobId, 'sending', /is offline/);
    expect(
      await office.portal.sql('SELECT "printCalledAt" FROM jobs WHERE id = $1', jobId),
    ).toEqual([{ printCalledAt: null }]);
  });

  test('hold no pooled connection while more agents wait than the pool has', async () => {
    const agents = await Promise.all(Array.from({ length: 20 }, () => client()));
    const polls = agents.map((agent) => agent.poll(true));
    await until(
      async () =>
        (await office.portal.sql('SELECT FROM agents WHERE "onlineUntil" > now()')).length === 20,
    );
    await until(async () => {
      const busy = await office.portal.sql(
        `SELECT FROM pg_stat_activity WHERE datname = current_database() AND xact_start IS NOT NULL AND pid <> pg_backend_pid()`,
      );
      return busy.length === 0;
    });
    const listeners = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND query = 'LISTEN platen_agents'`;
    expect(await office.portal.sql(listeners)).toHaveLength(1);
    expect((await Promise.all(polls)).map(({ status }) => status)).toEqual(agents.map(() => 200));
  });
});

describe('an agent’s token', () => {
  test('opens no other API, is stored only as a hash, and a partner’s key is none', async () => {
    const agent = await client();
    const headers = { authorization: `Bearer ${agent.token}` };
    expect((await office.partner.call('/printers', { headers })).status).toBe(401);
    const asPartner = { authorization: `Bearer ${office.partner.apiKey}` };
    expect((await agent.post('leave', {}, asPartner)).status).toBe(401);
    const secret = agent.token.slice(37);
    const other = await office.portal.organization();
    expect(
      (await agent.post('leave', {}, { authorization: `Bearer ${other.id}_${secret}` })).status,
    ).toBe(401);
    expect((await office.portal.dump()) + office.portal.logs.join()).not.toContain(secret);
  });

  test('serves one journal at a time', async () => {
    const agent = await client();
    await agent.poll();
    const asSecond = () => agent.post('printers', { uris: [] }, { 'platen-journal': randomUUID() });
    expect((await asSecond()).body).toMatchObject({ status: 409, code: 'agent_running' });
    await office.expire(agent);
    expect((await asSecond()).status).toBe(204);
    expect((await agent.poll()).status).toBe(409);
  });
});

test('bad, large and too many reports are refused with their cause', async () => {
  const { agent, check } = await withPrinter();
  const report = (changes) =>
    agent.post('reports', { ...check, report: { ...check.report, ...changes } });
  expect((await report({ profile: {} })).status).toBe(422);
  expect((await report({ problem: 'a\0b' })).body.detail).toMatch(/NUL/);
  expect((await report({ problem: 'a\ud800b' })).status).toBe(422);
  expect((await report({ problem: 'C:\\u0000' })).status).toBe(204);
  expect((await report({ name: 'x'.repeat(70_000) })).status).toBe(413);
  expect((await agent.post('reports', { ...check, uri: 'javascript:alert(1)' })).status).toBe(422);
  expect((await agent.post('leave', {}, { 'platen-journal': 'x' })).status).toBe(400);

  const add = (number) =>
    agent.post('reports', { ...check, uri: `ipp://printer-${number}.example:631/` });
  for (let number = 2; number <= 100; number++) expect((await add(number)).status).toBe(204);
  expect((await add(101)).body).toMatchObject({ code: 'too_many_printers' });

  await office.portal.sql(
    `UPDATE rate_limits SET points = 1000, expire = expire + 600000 WHERE key LIKE 'agent-reports:%'`,
  );
  expect((await add(2)).status).toBe(429);
});
