import { existsSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from '@jest/globals';

/** The first of these that is on PATH, or in Debian's folder for servers. */
export function findProgram(...names: string[]) {
  const folders = [...(process.env.PATH ?? '').split(path.delimiter), '/usr/sbin'];
  return names
    .flatMap((name) => folders.map((folder) => path.join(folder, name)))
    .find((file) => existsSync(file));
}

/** A `describe` for tests that need a program. Without it they are skipped, or in CI they fail. */
export function describeWith(program: string, found: unknown) {
  return (name: string, body: () => void): void => {
    if (found) {
      describe(name, body);
    } else if (['true', '1'].includes(process.env.CI ?? '')) {
      test(name, () => {
        throw new Error(`${program} is not installed, and CI must run these tests.`);
      });
    } else {
      // Jest prints nothing from `console` for a file whose tests are all skipped.
      process.stderr.write(`${program} is not installed: skipped the tests "${name}".\n`);
      describe.skip(name, body);
    }
  };
}
