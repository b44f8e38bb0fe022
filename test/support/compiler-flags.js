import v8 from 'node:v8';

// Code in a test runs too few times to repay V8's optimizing compiler, so it starts later.
const FLAGS = [
  process.versions.node.startsWith('20.')
    ? '--interrupt-budget=1000000'
    : '--invocation-count-for-turbofan=45000',
  '--wasm-tiering-budget=200000000',
  '--min-semi-space-size=32',
  '--max-semi-space-size=32',
];

/** For this process, Jest's workers, and the `platen` commands that tests start. */
export function tuneCompiler() {
  v8.setFlagsFromString(FLAGS.join(' '));
  process.execArgv.push(...FLAGS);
  process.env.TEST_NODE_FLAGS = FLAGS.join(' ');
}
