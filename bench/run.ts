// npm run bench [-- --runs 3 NAME ...]. The method is in docs/performance.md.
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { burst, idleTenants } from './burst.js';
import { fairness } from './fairness.js';
import { ipp } from './ipp.js';
import { jobList } from './job-list.js';
import { latency } from './latency.js';
import { memory } from './memory.js';
import { outage } from './outage.js';
import { raster } from './raster.js';
import { scale } from './scale.js';
import { storage } from './storage.js';

const BENCHMARKS = {
  'job-list': jobList,
  latency,
  burst,
  'idle-tenants': idleTenants,
  outage,
  fairness,
  scale,
  memory,
  storage,
  raster,
  ipp,
};

const { values, positionals } = parseArgs({
  options: { runs: { type: 'string', default: '1' } },
  allowPositionals: true,
});
const names = positionals.length > 0 ? positionals : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !(name in BENCHMARKS));
if (unknown) {
  console.error(
    `There is no benchmark "${unknown}". Choose from: ${Object.keys(BENCHMARKS).join(', ')}.`,
  );
  process.exit(2);
}

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`,
);
const ratioOf = ({ platen, baseline }) => platen / baseline;

for (const name of names) {
  const runs = [];
  while (runs.length < Number(values.runs)) runs.push(await BENCHMARKS[name]());
  for (const index of runs[0].keys()) {
    const results = runs.map((run) => run[index]).sort((a, b) => ratioOf(a) - ratioOf(b));
    const middle = results[results.length >> 1];
    const { measure, unit, platen, baseline, atLeast = 0, atMost = Infinity } = middle;
    const ratio = ratioOf(middle);
    const limit = atLeast ? `≥ ${atLeast}` : `≤ ${atMost}`;
    const verdict = ratio >= atLeast && ratio <= atMost ? 'met' : 'MISSED';
    const target = atLeast || atMost < Infinity ? `target ${limit}, ${verdict}` : 'no target';
    const all = results.map((result) => ratioOf(result).toFixed(2)).join(', ');
    console.log(
      `${measure}: ${platen.toFixed(1)} against ${baseline.toFixed(1)} ${unit} = ${ratio.toFixed(2)}× (${target}; runs: ${all})`,
    );
  }
}
