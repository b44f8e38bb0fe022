import { randomUUID } from 'node:crypto';
import { makePdf } from '../test/support/files.js';
import { type Bench, median, withBench } from './support/bench.js';
import { watchCpu } from './support/cpu.js';
import { plainScript } from './support/plain-script.js';

const JOBS = 500;
const PRINTERS = 20;

/** One sender for each printer. Counts until the vendor has every print call. */
async function jobsPerSecond(
  bench: Bench,
  print: (printer: number, name: string) => Promise<unknown>,
) {
  const printCalls: Promise<number>[] = [];
  const started = Date.now();
  await Promise.all(
    Array.from({ length: PRINTERS }, async (_, printer) => {
      for (let n = 0; n < JOBS / PRINTERS; n++) {
        const name = randomUUID();
        printCalls.push(bench.printCall(name));
        await print(printer, name);
      }
    }),
  );
  return JOBS / ((Math.max(...(await Promise.all(printCalls))) - started) / 1000);
}

export const burst = () =>
  withBench(async (bench) => {
    const tenant = await bench.tenant('acme', PRINTERS / 5);
    const script = await plainScript(bench);
    const pdf = await makePdf({ pages: 3, padToBytes: 50 * 1024 });
    const rates: number[][] = [[], []];
    let cpu = '';
    for (let round = 0; round < 4; round++) {
      const cpuSince = await watchCpu();
      rates[0].push(
        await jobsPerSecond(bench, (printer, name) =>
          tenant.print(tenant.printers[printer], name, pdf),
        ),
      );
      await bench.idle();
      cpu = Object.entries(await cpuSince())
        .map(([part, ms]) => `${part} ${(ms / JOBS).toFixed(1)}`)
        .join(', ');
      rates[1].push(await jobsPerSecond(bench, (_, name) => script(name, pdf)));
    }
    if (cpu) console.log(`CPU for each job of the last burst, in ms: ${cpu}`);
    const [platen, baseline] = rates.map(([, ...warm]) => median(warm));
    return [{ measure: 'Burst of 500 jobs', unit: 'jobs/s', platen, baseline, atLeast: 0.5 }];
  });
