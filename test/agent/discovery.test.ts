import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { expect, test } from '@jest/globals';
import { advertisedIn } from '../../src/agent/discovery.js';
import { packagePath } from '../../src/platform/package-root.js';
import { describeWith, findProgram } from '../support/programs.js';
import { agentOffice } from './office.js';

const ADDRESS = '10.20.30.40';
const PORTAL_PORT = 3000;
const OWN_NETWORK = ['--map-root-user', '--net'];
const env = { PATH: `${process.env.PATH}${path.delimiter}/usr/sbin` };
const hasNamespaces =
  findProgram('unshare') &&
  spawnSync('unshare', [...OWN_NETWORK, 'ip', 'link', 'add', 'type', 'veth'], { env }).status === 0;

const office = agentOffice();

test.each([
  [['192.168.1.20'], 'ipp/print', 'ipp://192.168.1.20:631/ipp/print'],
  [['fe80::1', 'fd00::20', '10.0.0.5'], '', 'ipp://10.0.0.5:631/'],
  [['fd00::20'], 'printers/hall', 'ipp://[fd00::20]:631/printers/hall'],
  [['203.0.113.9', '127.0.0.1', '169.254.10.10', '::1', 'printer.example'], 'ipp/print', undefined],
  [['192.168.1.20'], 'ipp/print?a=b c', undefined],
  [['192.168.1.20'], undefined, undefined],
])('an advertisement of %j with the path %j gives %s', (addresses, rp, uri) => {
  expect(advertisedIn({ scheme: 'ipp', addresses, port: 631, txt: { rp } })?.uri).toBe(uri);
});

/** Runs an agent in a network namespace, where each of these ports leads to one of ours. */
async function startNetwork(
  token: string,
  ports: Record<number, number>,
  services: object[],
  args: string[],
) {
  const folder = await mkdtemp(path.join(tmpdir(), 'platen-network-'));
  const bridges = Object.entries(ports).map(([port, ours]) => {
    const server = createServer((socket) =>
      pipeline(socket, connect(ours, '127.0.0.1'), socket, () => undefined),
    );
    const socketPath = path.join(folder, port);
    return { port: Number(port), path: socketPath, server: server.listen(socketPath) };
  });
  const plan = {
    address: ADDRESS,
    bridges: bridges.map(({ port, path }) => ({ port, path })),
    services,
    command: [
      packagePath('dist/src/main.js'),
      'agent',
      'run',
      '--portal',
      `http://127.0.0.1:${PORTAL_PORT}`,
      ...args,
    ],
  };
  const script = packagePath('test/agent/office-network.js');
  const child = spawn('unshare', [...OWN_NETWORK, process.execPath, script, JSON.stringify(plan)], {
    env: { ...env, PLATEN_AGENT_TOKEN: token, PLATEN_DATA_DIR: folder },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const ended = once(child, 'exit');
  return {
    async close() {
      child.kill();
      await ended;
      for (const { server } of bridges) server.close();
      await rm(folder, { recursive: true });
    },
  };
}

describeWith('unshare with network namespaces', hasNamespaces)(
  'platen agent run --discover',
  () => {
    test('finds each local printer once, and prints on it only after an admin approves', async () => {
      const uuid = '8d0c2f0e-54a1-4b7c-9d35-2f6f1c0a7e11';
      const hall = await office.standIn({ name: 'Hall', tls: true });
      const stores = await office.standIn({ name: 'Stores' });
      const named = await office.standIn({ name: 'Named', uuid });
      const late = await office.standIn({ name: 'Late' });
      await late.turnOff();
      const unwanted = await office.standIn({ name: 'Unwanted' });
      const txt = { rp: 'ipp/print' };
      const services = [
        { name: 'Hall', type: 'ipps', port: 443, txt },
        { name: 'Hall', type: 'ipp', port: 631, txt },
        { name: 'Stores', type: 'ipp', port: 632, txt: { ...txt, UUID: 'stores' } },
        { name: 'Named', type: 'ipp', port: 633, txt: { ...txt, UUID: uuid } },
        { name: 'Late', type: 'ipp', port: 635, txt: { ...txt, UUID: 'late' } },
        {
          name: 'Not local',
          type: 'ipp',
          port: 634,
          txt: { ...txt, UUID: 'other' },
          advertises: '127.0.0.1',
        },
      ];
      const ports = {
        [PORTAL_PORT]: Number(new URL(office.portal.url).port),
        443: hall.port,
        631: unwanted.port,
        632: stores.port,
        633: named.port,
        634: unwanted.port,
        635: late.port,
      };
      const namedUri = 'ipp://localhost:633/ipp/print';
      const { token } = await office.createAgent();
      office.closeAfterTest(
        await startNetwork(token, ports, services, ['--discover', '--printer', namedUri]),
      );

      const hallUri = `ipps://${ADDRESS}:443/ipp/print`;
      const hallRow = await office.row(hallUri, { awaitsApproval: true });
      const storesRow = await office.row(`ipp://${ADDRESS}:632/ipp/print`, {
        awaitsApproval: true,
      });
      const usable = async () =>
        (await office.partner.call('/printers')).body.data.map(({ name }) => name);
      expect(await usable()).toEqual(['Named']);
      expect((await office.partner.upload({ printer: hallRow.id })).status).toBe(404);

      const { admin, path: org } = office.organization;
      const page = `${org}/admin/agents`;
      await admin.submit(page, {}, { action: `${page}/printers/${hallRow.id}/approve` });
      await admin.submit(page, {}, { action: `${page}/printers/${storesRow.id}/ignore` });
      await office.reaches(await office.print(hallUri), 'completed');
      expect(hall.tray.items).toHaveLength(1);

      // The next round finds a printer that was off, and changes no decision.
      await late.turnOn();
      await office.row(`ipp://${ADDRESS}:635/ipp/print`, { awaitsApproval: true });
      expect(await usable()).toEqual(['Hall', 'Named']);
      expect((await admin.get(page)).words).toMatch(/Stores .* Ignored/);
      expect(await office.portal.sql('SELECT FROM printers')).toHaveLength(4);
      expect(unwanted.calls.count()).toBe(0);
    }, 200_000);
  },
);
