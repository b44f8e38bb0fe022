import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from '@jest/globals';
import { type IppSettings, startIppPrinter } from '../../sandbox/ipp/index.js';
import { Tray } from '../../sandbox/tray/index.js';
import { operatorIn } from '../../src/platform/actor.js';
import { AgentsService } from '../../src/printing/transports/agents/agents.service.js';
import { createPartner } from '../support/partners.js';
import { startPortal } from '../support/portal.js';
import { platen } from '../support/process.js';
import { until } from '../support/until.js';
import { startBalancer } from './balancer.js';

/** A real `platen agent run`, which can be killed and started again on the same data folder. */
export async function startAgent(
  portalUrl: string,
  token: string,
  printers: string[],
  settings = {},
) {
  const folder = await mkdtemp(path.join(tmpdir(), 'platen-agent-'));
  const run = (uris = printers, changes = {}) =>
    platen(['agent', 'run', '--portal', portalUrl, ...uris.flatMap((uri) => ['--printer', uri])], {
      PLATEN_AGENT_TOKEN: token,
      PLATEN_DATA_DIR: folder,
      ...settings,
      ...changes,
    });
  const agent = {
    folder: path.join(folder, 'agent'),
    process: run(),
    run,
    kill: () => agent.process.stop('SIGKILL'),
    async start(uris = printers, changes = {}) {
      agent.process = run(uris, changes);
      await agent.process.prints(/Connected/);
    },
    async close() {
      await agent.kill();
      await rm(folder, { recursive: true });
    },
  };
  return agent;
}

/** Waits until a partner's API shows the job with this status, and returns it. */
export const jobReaches = (partner, id: string, status: string, reason = /^/) =>
  until(async () => {
    const { body } = await partner.call(`/jobs/${id}`);
    if (body.status === status && reason.test(body.reason ?? '')) return body;
    throw new Error(`The job is ${body.status} (${body.reason}), not ${status}`);
  }, 80_000);

/** A portal that may call no private address. Each test has an organization of its own. */
export function agentOffice() {
  const closers = [];
  const office = {
    portal: undefined,
    organization: undefined,
    partner: undefined,
    closeAfterTest: (it) => (closers.push(() => it.close()), it),
    reaches: (id: string, status: string, reason?: RegExp) =>
      jobReaches(office.partner, id, status, reason),

    createAgent: (organization = office.organization, name = `Agent ${randomUUID().slice(0, 4)}`) =>
      office.portal.app.get(AgentsService).create(operatorIn(organization.id), name),

    async standIn(settings: Partial<IppSettings> = {}) {
      const tray = new Tray();
      return { ...office.closeAfterTest(await startIppPrinter({ tray, settings })), tray };
    },

    async agent(...uris: string[]) {
      const created = await office.createAgent();
      const balancer = office.closeAfterTest(await startBalancer([office.portal.url]));
      const agent = office.closeAfterTest(await startAgent(balancer.url, created.token, uris));
      await agent.process.prints(/Connected/);
      return Object.assign(agent, created, { balancer });
    },

    /** Waits until the printer at this URI has a row that matches. */
    row: (uri: string, wanted = {}) =>
      until(async () => {
        const [row] = await office.portal.sql(
          'SELECT * FROM printers WHERE "organizationId" = $1 AND "vendorId" = $2',
          office.organization.id,
          uri,
        );
        expect(row).toMatchObject(wanted);
        return row;
      }, 60_000),

    async print(uri: string, fields = {}, bytes?: Uint8Array): Promise<string> {
      const reply = await office.partner.upload(
        { printer: (await office.row(uri)).id, ...fields },
        bytes,
      );
      expect(reply).toMatchObject({ status: 202 });
      return reply.body.id;
    },

    /** In place of waiting until the portal takes a silent agent for offline. */
    async expire(agent: { id: string }) {
      await office.portal.sql('UPDATE agents SET "onlineUntil" = now() WHERE id = $1', agent.id);
      await office.portal.hurry('agent.expire');
    },
  };

  beforeAll(async () => {
    office.portal = await startPortal({ PLATEN_OUTBOUND_ALLOW: '' });
  });
  beforeEach(async () => {
    office.organization = await office.portal.organization();
    office.partner = await createPartner(office.portal, office.organization);
  });
  afterEach(async () => {
    for (const close of closers.splice(0).reverse()) await close();
    await office.portal.sql('DELETE FROM agents');
  });
  afterAll(() => office.portal.close());
  return office;
}
