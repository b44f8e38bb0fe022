import pLimit from 'p-limit';
import { makePdf } from '../test/support/files.js';
import { median, timeToPrintCall, withBench } from './support/bench.js';

const BACKLOG = 500;
const SAMPLES = 15;

export const fairness = () =>
  withBench(async (bench) => {
    const [busy, quiet] = [await bench.tenant('busy', 4), await bench.tenant('quiet')];
    const pdf = await makePdf({ pages: 3, padToBytes: 50 * 1024 });
    const wait = (n: number) =>
      timeToPrintCall(bench, (name) => quiet.print(quiet.printers[n % 5], name, pdf));
    const queued = async () => (await bench.sql(`SELECT FROM jobs WHERE status = 'queued'`)).length;

    // The backlog is built up with the workers off, since they would otherwise keep up with it.
    const loaded: number[] = [];
    bench.settings.PLATEN_ROLE = 'web';
    await bench.servers[0].stop();
    await bench.start(0);
    const few = pLimit(20);
    await Promise.all(
      Array.from({ length: 4 * BACKLOG }, (_, n) =>
        few(() => busy.print(busy.printers[n % 20], 'bulk', pdf)),
      ),
    );
    bench.settings.PLATEN_ROLE = 'all';
    await bench.servers[0].stop();
    await bench.start(0);
    // The process has just started, and the idle wait will be measured on a warm one too.
    for (let n = 0; (await queued()) > 3 * BACKLOG; n++) await wait(n);
    while (loaded.length < SAMPLES && (await queued()) >= BACKLOG)
      loaded.push(await wait(loaded.length));
    if (loaded.length < 5)
      throw new Error('The backlog was gone before it could be measured against');

    const idle: number[] = [];
    while (idle.length < SAMPLES) idle.push(await bench.idle().then(() => wait(idle.length)));
    return [
      {
        measure: 'Wait behind another’s backlog',
        unit: 'ms',
        platen: median(loaded),
        baseline: median(idle),
        atMost: 3,
      },
    ];
  });
