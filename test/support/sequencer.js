import fs from 'node:fs';
import path from 'node:path';
import Sequencer from '@jest/test-sequencer';

/** Short files that take long, because they drive a browser or whole servers. */
const SLOW = /\b(faults|every-page|browser|operations|serve)\.test\.ts$/;
const SUITE = /(?<=from '\.\/)\S+(?=\.js')/g;

/** A file's size, with the suites that it gathers from its own folder. */
function weigh(file) {
  if (SLOW.test(file)) return Number.MAX_SAFE_INTEGER;
  const text = fs.readFileSync(file, 'utf8');
  return (text.match(SUITE) ?? [])
    .map((name) => path.join(path.dirname(file), `${name}.ts`))
    .reduce((sum, suite) => sum + fs.statSync(suite).size, text.length);
}

/** Starts the longest files first, so that no core is idle at the end. */
export default class LongestFirst extends Sequencer {
  sort(tests) {
    return tests.toSorted((a, b) => weigh(b.path) - weigh(a.path));
  }
}
