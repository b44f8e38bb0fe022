import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { startIppPrinter } from '../../sandbox/ipp/index.js';
import { Tray } from '../../sandbox/tray/index.js';
import { startCluster } from '../support/cluster.js';
import { partnerClient } from '../support/partners.js';
import { platen } from '../support/process.js';
import { until } from '../support/until.js';
import { answerTo, pollWith, startBalancer } from './balancer.js';
import { jobReaches, startAgent } from './office.js';

const [WEB, WORKER] = [0, 1];
const tray = new Tray();
let cluster, printer, balancer, agent, partner, printerId;

beforeAll(async () => {
  cluster = await startCluster(2, () => ({ PLATEN_OUTBOUND_ALLOW: '' }));
  // With one instance that runs no task, a test knows which of them holds the job.
  await cluster.servers[WEB].stop();
  cluster.settings.PLATEN_ROLE = 'web';
  await cluster.start(WEB);
  delete cluster.settings.PLATEN_ROLE;

  partner = partnerClient(cluster.urls[WEB], (await cluster.organization('acme')).credentials);
  const { stdout } = await platen(
    ['agent', 'create', '--org', 'acme', '--name', 'Office', '--json'],
    cluster.settings,
  ).ended;
  const created = JSON.parse(stdout);
  expect(Object.keys(created)).toEqual(['id', 'token']);
  printer = await startIppPrinter({ tray });
  balancer = await startBalancer([...cluster.urls]);
  agent = await startAgent(balancer.url, created.token, [printer.url]);
  printerId = await until(() => partner.printer('Office printer'), 80_000);
}, 300_000);

afterAll(async () => {
  await agent?.close();
  balancer?.close();
  await Promise.all([printer?.close(), cluster?.close()]);
});

const print = async (name: string) => (await partner.upload({ printer: printerId, name })).body.id;
const printed = (name: string) => tray.items.filter(({ jobName }) => jobName === name).length;

describe('behind a load balancer', () => {
  test('an agent prints in order, with each request going to another instance', async () => {
    const names = ['a', 'b', 'c', 'd', 'e'];
    const ids = [];
    for (const name of names) ids.push(await print(name));
    for (const id of ids) await jobReaches(partner, id, 'completed');
    expect(tray.items.map(({ jobName }) => jobName)).toEqual(names);
  });

  test.each([
    ['the job is staged', () => balancer.hold(answerTo('stage'))],
    ['the call to print is on its way', () => balancer.hold(pollWith('print'))],
    ['the document is on its way to the printer', () => printer.faults.hold('upload')],
  ])(
    'a job prints once when its instance is killed while %s',
    async (name, hold) => {
      const held = hold();
      const id = await print(name);
      await held.reached;
      await cluster.servers[WORKER].stop('SIGKILL');
      held.release();
      await cluster.start(WORKER);
      await jobReaches(partner, id, 'completed');
      expect(printed(name)).toBe(1);
    },
    200_000,
  );

  test('an instance stops without waiting for a long poll or a held upload, and the job prints once', async () => {
    const upload = printer.faults.hold('upload');
    const id = await print('held');
    await upload.reached;
    expect((await cluster.servers[WORKER].stop('SIGTERM')).code).toBe(0);
    await cluster.start(WORKER);
    await jobReaches(partner, id, 'sending', /still sending/);
    upload.release();
    await jobReaches(partner, id, 'completed');
    expect(printed('held')).toBe(1);
  }, 200_000);

  test('a job prints once when Postgres crashes during its upload', async () => {
    const upload = printer.faults.hold('upload');
    const id = await print('crash');
    await upload.reached;
    await cluster.crashPostgres();
    upload.release();
    await jobReaches(partner, id, 'completed');
    expect(printed('crash')).toBe(1);
  }, 200_000);
});
