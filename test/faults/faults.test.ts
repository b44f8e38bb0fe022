import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { generateKey } from '../../src/platform/keyring/keyring.js';
import { platen } from '../support/process.js';
import { until } from '../support/until.js';
import {
  AGENT_KILLS,
  jamInTurn,
  killAgentMidCall,
  killOutsideRefresh,
  makePrintersUnreliable,
  makeVendorsUnreliable,
  runStorm,
} from './storm.js';
import { IS_FULL, report, SEED, startWorld, type World } from './world.js';

const SIZE = IS_FULL
  ? { jobs: 1000, tenants: 20, agents: 5, rounds: 4 }
  : { jobs: 90, tenants: 3, agents: 1, rounds: 1 };
const MINUTES = 60_000;
const REFRESH = 'token.refresh_token';
const [OLD_KEY, NEW_KEY] = [generateKey('old'), generateKey('new')];

let world: World;

beforeAll(async () => {
  world = await startWorld({ PLATEN_KEYS: `${OLD_KEY},${NEW_KEY}` });
}, 3 * MINUTES);
afterAll(() => world.close());
afterEach(() => {
  for (const { faults, calls } of [world.ezeep, world.epson, ...world.network.printers]) {
    faults.clear();
    calls.clear();
  }
});

/** A raster or half a document has other bytes, and is known by its name. */
const isCopyOf = (job) => (item) =>
  item.sha256 === job.sha256 || item.jobName.startsWith(job.fileName);
const copiesOf = (job) => world.tray.items.filter(isCopyOf(job));
const stopBoth = (signal: NodeJS.Signals) =>
  Promise.all(world.servers.map((server) => server.stop(signal)));
const startBoth = () => Promise.all([world.start(0), world.start(1)]);

test(
  `${SIZE.jobs} jobs of ${SIZE.tenants} organizations keep the three promises and their order through a storm`,
  async () => {
    const tenants = [];
    for (let n = 1; n <= SIZE.tenants; n++) {
      tenants.push(await world.tenant(`storm-${n}`, { withAgent: n <= SIZE.agents }));
    }
    makeVendorsUnreliable(world);
    makePrintersUnreliable(world);

    // Each instance comes back with the new key first, so the storm is also a rolling key change.
    world.settings.PLATEN_KEYS = `${NEW_KEY},${OLD_KEY}`;
    const kill = (index: number) => () =>
      killOutsideRefresh(world, index).then(() => world.start(index));
    let rotation;
    const rotate = async () => (rotation = await platen(['keys', 'rotate'], world.settings).ended);
    const disasters = Array.from({ length: SIZE.rounds }, () => [
      kill(0),
      world.crashPostgres,
      kill(1),
    ]).flat();
    disasters.splice(3, 0, rotate);
    const jam = jamInTurn(world);
    const batches = await Promise.all([
      runStorm(tenants, SIZE.jobs, disasters, () => {
        for (const { oauth } of [world.ezeep, world.epson]) oauth.expireAccessTokens();
        jam();
      }),
      ...tenants.slice(0, SIZE.agents).map((tenant) => killAgentMidCall(world, tenant)),
    ]);
    const jobs = batches.flat();

    const open = () => world.sql('SELECT status, reason FROM jobs WHERE "endedAt" IS NULL');
    await until(async () => (await open()).length === 0, 5 * MINUTES).catch(() => undefined);
    // An unconfirmed job may still be printing.
    await until(() =>
      world.network.printers.every((it) => !it.jobs.open().some((job) => job.upload)),
    );
    const { items } = world.tray;
    const rows = await world.sql('SELECT id, status, reason FROM jobs');
    const statuses = new Map(rows.map(({ id, status }) => [id, status]));
    const printed = new Map(jobs.map((job) => [job, items.filter(isCopyOf(job))]));
    const those = (status: string) => jobs.filter(({ id }) => statuses.get(id) === status);
    // Two jobs have an order if one was accepted before the other was even asked for.
    const places = new Map(jobs.map((job) => [job, items.findIndex(isCopyOf(job))]));
    const inTray = jobs.filter((job) => places.get(job) >= 0);
    const orderedPairs = inTray.flatMap((first) =>
      inTray
        .filter((it) => it.printerId === first.printerId && it.askedAt > first.acceptedAt)
        .map((second) => [places.get(first)!, places.get(second)!]),
    );
    const counts = {
      outOfOrder: orderedPairs.filter(([first, second]) => first > second).length,
      printedTwice: jobs.filter((job) => printed.get(job)!.length > 1).length,
      inAnotherTray: jobs.filter((job) =>
        printed.get(job)!.some((it) => it.organization !== job.tenant),
      ).length,
      atAnotherIppPrinter: jobs.filter((job) =>
        printed.get(job)!.some((it) => it.vendor === 'ipp' && it.printer !== job.printer),
      ).length,
      withOtherBytes: jobs.filter((job) =>
        printed
          .get(job)!
          .some(
            (it) => it.mediaType === 'application/pdf' && !it.isPartial && it.sha256 !== job.sha256,
          ),
      ).length,
      completedButHalfPrinted: those('completed').filter((job) =>
        printed.get(job)!.some((it) => it.isPartial),
      ).length,
      withoutAnEnd: await open(),
      completedButNotPrinted: those('completed').filter((job) => printed.get(job)!.length === 0)
        .length,
      neitherCompletedNorUnconfirmed: rows.filter(
        ({ status }) => !['completed', 'unconfirmed'].includes(status),
      ),
      jobsBeyondThoseAccepted: rows.length - jobs.length,
      connectionsLost: (await world.sql(`SELECT FROM connections WHERE status <> 'active'`)).length,
    };
    const completedOf = (route: string) => {
      const isOnRoute = ({ printer }) => printer.startsWith(route);
      return [those('completed'), jobs].map((some) => some.filter(isOnRoute).length);
    };
    report({
      seed: SEED,
      accepted: jobs.length,
      completed: those('completed').length,
      unconfirmed: those('unconfirmed').length,
      unconfirmedThatPrinted: those('unconfirmed').filter((job) => printed.get(job)!.length > 0)
        .length,
      completedDirectly: completedOf('direct').join(' of '),
      completedThroughAgents: completedOf('agent').join(' of '),
      halfPrinted: items.filter(({ isPartial }) => isPartial).length,
      orderedPairs: orderedPairs.length,
      vendorFaults: world.ezeep.faults.struck + world.epson.faults.struck,
      printerFaults: world.network.printers.reduce((sum, { faults }) => sum + faults.struck, 0),
      refreshCalls: world.ezeep.calls.count(REFRESH) + world.epson.calls.count(REFRESH),
      kills: 2 * SIZE.rounds,
      agentKills: SIZE.agents * AGENT_KILLS.length,
      postgresCrashes: SIZE.rounds,
      ...counts,
    });
    expect(counts).toEqual({
      ...Object.fromEntries(Object.keys(counts).map((name) => [name, 0])),
      withoutAnEnd: [],
      neitherCompletedNorUnconfirmed: [],
    });
    expect(those('completed').length).toBeGreaterThan(SIZE.jobs / 2);
    // Kills aimed at an agent's calls leave many of its jobs unconfirmed.
    for (const [completed, all] of ['direct', 'agent'].map(completedOf)) {
      expect(completed).toBeGreaterThan(all / 10);
    }
    expect(orderedPairs.length).toBeGreaterThan(SIZE.jobs / 2);
    expect(rotation).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('you can remove it now'),
    });
    // What follows runs without the old key.
    world.settings.PLATEN_KEYS = NEW_KEY;
  },
  20 * MINUTES,
);

test('a slow refresh that both instances want happens once, while other tenants’ pages are served', async () => {
  const [slow, other] = [await world.tenant('slow'), await world.tenant('other')];
  world.ezeep.oauth.expireAccessTokens();
  const refresh = world.ezeep.faults.hold(REFRESH, { afterAccepting: true });
  const job = await slow.print();
  await refresh.reached;
  // A print page reads stale printers again, so each instance now wants the token too.
  await world.sql(
    `UPDATE connections SET "printersReadAt" = 'epoch' WHERE "organizationId" = $1`,
    slow.id,
  );
  const pageTimes = [];
  const held = sleep(IS_FULL ? 15_000 : 0).then(() => true);
  for (const origin of world.urls)
    await Object.assign(slow.admin, { origin }).get(`${slow.path}/print`);
  do {
    const started = performance.now();
    expect((await other.admin.get(`${other.path}/jobs`)).status).toBe(200);
    pageTimes.push(performance.now() - started);
  } while (!(await Promise.race([held, sleep(100, false)])));
  refresh.release();
  await world.reaches(job.id, 'completed');
  report({ slowestPageOfAnotherTenantMs: Math.round(Math.max(...pageTimes)) });
  expect(world.ezeep.calls.count(REFRESH)).toBe(1);
});

test(
  'SIGTERM waits for a print call and a refresh that are under way',
  async () => {
    const tenant = await world.tenant('draining');
    world.epson.oauth.expireAccessTokens();
    const holds = [
      world.ezeep.faults.hold('Print', { afterAccepting: true }),
      world.epson.faults.hold(REFRESH, { afterAccepting: true }),
    ];
    const jobs = [await tenant.print('ezeep'), await tenant.print('epson')];
    await Promise.all(holds.map(({ reached }) => reached));
    const stopping = stopBoth('SIGTERM');
    await Promise.all(world.servers.map((server) => server.prints(/Stopping once/)));
    for (const { release } of holds) release();
    expect(await stopping).toMatchObject([{ code: 0 }, { code: 0 }]);

    await startBoth();
    for (const job of jobs) {
      await world.reaches(job.id, 'completed');
      expect(copiesOf(job)).toHaveLength(1);
    }
    expect(world.epson.calls.count(REFRESH)).toBe(1);
  },
  3 * MINUTES,
);

// These wait out real time-outs.
(IS_FULL ? describe : describe.skip)('kill -9', () => {
  test(
    'a killed worker’s job resumes within a minute',
    async () => {
      const tenant = await world.tenant('resuming');
      const upload = world.ezeep.faults.hold('upload');
      const job = await tenant.print();
      await upload.reached;
      await stopBoth('SIGKILL');
      const killedAt = Date.now();
      await startBoth();
      await world.reaches(job.id, 'completed', MINUTES - (Date.now() - killedAt));
      report({ secondsFromKillToCompleted: Math.round((Date.now() - killedAt) / 1000) });
      expect(copiesOf(job)).toHaveLength(1);
    },
    3 * MINUTES,
  );

  test(
    'a crash after the vendor rotated a token costs a reconnect, but no job',
    async () => {
      const tenant = await world.tenant('unlucky');
      world.ezeep.oauth.expireAccessTokens();
      const refresh = world.ezeep.faults.hold(REFRESH, { afterAccepting: true });
      const job = await tenant.print();
      await refresh.reached;
      await stopBoth('SIGKILL');
      await startBoth();
      await world.reaches(job.id, 'needs_connection', MINUTES);
      await tenant.connectEzeep();
      await world.reaches(job.id, 'completed');
      expect(copiesOf(job)).toHaveLength(1);
    },
    3 * MINUTES,
  );
});
