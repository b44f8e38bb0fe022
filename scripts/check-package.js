// Packs the package, installs it outside the checkout as a user would, and prints through its demo.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { checkLicences } from './check-licences.js';
import { printThroughDemo } from './print-through-demo.js';

const WHAT_RUNS = [
  /^(package\.json|LICENSE|README\.md)$/,
  /^dist\/(src|views|sandbox)\/.+(?<!\.test)\.js$/,
  /^prisma\/migrations\/(migration_lock\.toml|[^/]+\/migration\.sql)$/,
  /^views\/assets\/[^/]+\.(css|js|svg|png)$/,
];

// `npm run` describes this checkout in the environment, which the installation must not inherit.
const env = { ...process.env, npm_config_local_prefix: undefined };
const npm = (cwd, ...args) =>
  execFileSync('npm', [...args, '--loglevel=error'], {
    cwd,
    env,
    encoding: 'utf8',
    maxBuffer: 1e8,
    stdio: ['ignore', 'pipe', 2],
  });

const folder = fs.mkdtempSync(path.join(tmpdir(), 'platen-package-'));
try {
  const checkout = path.dirname(import.meta.dirname);
  const [{ filename, files, size }] = JSON.parse(
    npm(checkout, 'pack', '--json', '--pack-destination', folder),
  );
  const names = files.map((file) => file.path);
  const strays = names.filter((name) => !WHAT_RUNS.some((pattern) => pattern.test(name)));
  assert.deepEqual(strays, [], 'The tarball holds files that do not run.');
  assert.ok(names.includes('LICENSE'), 'The tarball has no licence.');
  console.log(`Packed ${names.length} files into ${Math.round(size / 1000)} kB.`);

  fs.writeFileSync(path.join(folder, 'package.json'), '{}');
  npm(
    folder,
    'install',
    `./${filename}`,
    '--ignore-scripts',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
  );
  const installed = JSON.parse(npm(folder, 'query', ':root *'));
  checkLicences(installed);
  console.log(`Installed ${installed.length} packages, whose licences all suit MIT.`);

  await printThroughDemo(path.join(folder, 'node_modules', '.bin', 'platen'), folder);
  console.log('The installed demo printed a document.');
} finally {
  fs.rmSync(folder, { recursive: true, force: true });
}
