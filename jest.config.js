export default {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts', '.tsx'],
  moduleNameMapper: {
    // Tests run the build, which `npm test` has just made, so no worker compiles it again.
    '^(?:\\.\\./)+((?:src|views|sandbox)/.*\\.js)$': ['<rootDir>/dist/$1', '$0'],
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  testEnvironment: '<rootDir>/test/support/environment.js',
  transform: {
    '\\.tsx?$': ['ts-jest', { useESM: true }],
    '/(dist|node_modules)/.+\\.[cm]?js$': '<rootDir>/test/support/load-once.js',
  },
  transformIgnorePatterns: [],
  globalSetup: '<rootDir>/test/support/global-setup.js',
  globalTeardown: '<rootDir>/test/support/global-teardown.js',
  // Each worker also drives a portal, Postgres and often a browser, and often waits for them.
  maxWorkers: 3,
  testSequencer: '<rootDir>/test/support/sequencer.js',
  workerIdleMemoryLimit: '1GB',
  // Freeing a worker's heap can outlast the default of 0.5 s, which Jest would report as a leak.
  workerGracefulExitTimeout: 10_000,
  testTimeout: 90_000,
};
