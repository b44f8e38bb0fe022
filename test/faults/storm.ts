import fc from 'fast-check';
import pLimit from 'p-limit';
import { until } from '../support/until.js';
import { SEED, type Tenant, type World } from './world.js';

const CALLS = {
  ezeep: ['PrepareUpload', 'upload', 'Print', 'Status'],
  epson: ['createJob', 'upload', 'print', 'jobInfo', 'cancelJob'],
};

/** Each call has a one in five chance of trouble, half of it a delay. */
export function makeVendorsUnreliable(world: World) {
  for (const [vendor, operations] of Object.entries(CALLS)) {
    const { faults } = world[vendor];
    for (const operation of [...operations, 'token']) {
      faults.fail(operation, { probability: 0.02 });
      faults.rateLimit(operation, 1, { probability: 0.02 });
      faults.drop(operation, { probability: 0.02 });
      // A token reply lost after rotation is the one window that no client can close.
      if (operation !== 'token') {
        faults.fail(operation, { probability: 0.02, afterAccepting: true });
        faults.drop(operation, { probability: 0.02, afterAccepting: true });
      }
      faults.delay(operation, 500, { probability: 0.1, afterAccepting: true });
    }
  }
}

/** As for the vendors, and one upload in ten is cut halfway. */
export function makePrintersUnreliable(world: World) {
  for (const { faults } of world.network.printers) {
    faults.drop('upload', { probability: 0.1 });
    faults.fail('*', { probability: 0.02 });
    faults.rateLimit('*', 1, { probability: 0.02 });
    faults.busy('*', { probability: 0.02 });
    faults.drop('*', { probability: 0.02 });
    faults.drop('*', { probability: 0.02, afterAccepting: true });
    faults.damage('*', { probability: 0.02 });
    faults.delay('*', 500, { probability: 0.1, afterAccepting: true });
  }
}

/** Returns a function that jams the next IPP printer for a second. Every other jam stops uploads. */
export function jamInTurn({ network: { printers } }: World) {
  let jams = 0;
  return () => {
    const printer = printers[++jams % printers.length];
    printer.setTrouble('media-jam-error', { stopsReading: jams % 2 === 0 });
    setTimeout(() => printer.setTrouble(undefined), 1000);
  };
}

/** The calls during which an agent is killed. The printer has done the work of all but `upload`. */
export const AGENT_KILLS = [
  ['agent small', 'Create-Job'],
  ['agent raster', 'upload'],
  ['agent server', 'Send-Document'],
  ['agent old', 'Print-Job'],
  ['agent small', 'Get-Job-Attributes'],
];

/** Returns the jobs that it printed to bring those calls about. */
export async function killAgentMidCall(world: World, tenant: Tenant) {
  const jobs = [];
  for (const [name, operation] of AGENT_KILLS) {
    const { faults } = tenant.agent.printers.find(({ settings }) => settings.name === name);
    const call = faults.hold(operation, { afterAccepting: operation !== 'upload' });
    let isReached = false;
    void call.reached.then(() => (isReached = true));
    // Another fault may end a job before it comes to that call.
    while (!isReached) {
      const job = await tenant.print(name);
      jobs.push(job);
      const open = () => world.sql('SELECT FROM jobs WHERE id = $1 AND "endedAt" IS NULL', job.id);
      await until(async () => isReached || (await open()).length === 0, 600_000);
    }
    await tenant.agent.kill();
    call.release();
  }
  return jobs;
}

/** `kill -9` at any moment but one: between a vendor's rotating a token and our storing it. */
export async function killOutsideRefresh(world: World, index: number) {
  const server = world.servers[index];
  await until(async () => {
    server.signal('SIGSTOP');
    const refreshing = await world.sql('SELECT FROM connections WHERE "refreshingAt" IS NOT NULL');
    if (refreshing.length > 0) server.signal('SIGCONT');
    return refreshing.length === 0;
  }, 120_000);
  const { code, stdout, stderr } = await server.stop('SIGKILL');
  if (code !== null)
    throw new Error(`An instance ended by itself:\n${stdout.slice(-3000)}${stderr}`);
  for (const line of new Set(stdout.match(/"err".*"msg":"Un(handled|caught)/g)))
    process.stderr.write(`  ${line.slice(0, 500)}\n`);
}

/** Submits the jobs, and lets the disasters strike one by one, spread evenly among them. */
export async function runStorm(
  tenants: Tenant[],
  jobCount: number,
  disasters: (() => Promise<unknown>)[],
  onEveryTenth: () => void,
) {
  const order = fc.constantFrom(
    ...tenants.flatMap((tenant) =>
      [...tenant.printerNames, 'epson'].map((printer) => ({ tenant, printer })),
    ),
  );
  const orders = fc.sample(fc.noBias(order), { seed: SEED, numRuns: jobCount });
  const fewAtATime = pLimit(8);
  const accepted: ReturnType<Tenant['print']>[] = [];
  const waveSize = Math.ceil(jobCount / disasters.length);
  for (const disaster of disasters) {
    const wave = orders.splice(0, waveSize).map(({ tenant, printer }, position) =>
      fewAtATime(() => {
        if (position % 10 === 0) onEveryTenth();
        return tenant.print(printer);
      }),
    );
    accepted.push(...wave);
    await wave[Math.floor(wave.length / 2)];
    await Promise.all([disaster(), ...wave]);
  }
  return Promise.all(accepted);
}
