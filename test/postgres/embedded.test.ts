import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { packagePath } from '../../src/platform/package-root.js';
import { openEmbeddedPostgres } from '../../src/platform/postgres/embedded.js';
import { until } from '../support/until.js';
import { query } from './query.js';

// `mkdtemp` makes a private folder, which as root Postgres's own user cannot enter.
const home = await mkdtemp(path.join(tmpdir(), 'platen-home-'));
const dataDir = path.join(home, 'data "földer" $with spaces');
const pidFile = path.join(dataDir, 'postgres', 'data', 'postmaster.pid');
const postgresPid = () => parseInt(readFileSync(pidFile, 'utf8'));
const notes = async (url) => (await query(url, 'SELECT body FROM note')).map((row) => row.body);
const answers = (url) =>
  notes(url).then(
    () => true,
    () => false,
  );
const opened = [];
const children = [];

async function open(options?) {
  const postgres = await openEmbeddedPostgres(dataDir, options);
  opened.push(postgres);
  return postgres;
}

async function serverProcess() {
  const child = spawn(process.execPath, [packagePath('test/postgres/holder.js'), dataDir], {
    detached: true,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  children.push(child);
  const [line] = await once(child.stdout, 'data');
  return { child, url: String(line).trim() };
}

async function killHard(child) {
  child.kill('SIGKILL');
  await once(child, 'exit');
}

beforeAll(async () => {
  // Two commands race to create the database.
  const both = await Promise.all([open(), open()]);
  await query(both[0].url, "CREATE TABLE note AS SELECT 'kept' AS body");
  expect(await notes(both[1].url)).toEqual(['kept']);
  await Promise.all(both.map((postgres) => postgres.stop()));
  expect(existsSync(pidFile)).toBe(false);
});

afterEach(async () => {
  for (const child of children.splice(0)) child.kill('SIGKILL');
  for (const postgres of opened.splice(0)) await postgres.stop();
});

afterAll(() => rm(home, { recursive: true, force: true }));

test('keeps to loopback, a private password and UTF-8', async () => {
  const { url } = await open();
  const settings = `SELECT current_setting('listen_addresses') AS tcp,
    current_setting('unix_socket_directories') AS sockets, lower('ÄΩ') AS lowered`;
  expect(await query(url, settings)).toEqual([{ tcp: '127.0.0.1', sockets: '', lowered: 'äω' }]);
  await expect(notes(Object.assign(new URL(url), { password: 'wrong' }).href)).rejects.toThrow(
    /password/,
  );
  expect((await stat(path.join(dataDir, 'postgres', 'password'))).mode & 0o777).toBe(0o600);
  expect((await stat(home)).mode & 0o777).toBe(0o700);
});

test("lets a command use the server's Postgres and leave it running", async () => {
  const server = await open({ own: true });
  const command = await open();
  expect(command.url).toBe(server.url);
  await command.stop();
  expect(await notes(server.url)).toContain('kept');
  await server.stop();
  expect(existsSync(pidFile)).toBe(false);
});

test('lets a command finish after the server has stopped', async () => {
  const [server, command] = await Promise.all([open({ own: true }), open()]);
  await server.stop();
  expect(await notes(command.url)).toContain('kept');
  await command.stop();
  expect(existsSync(pidFile)).toBe(false);
});

test('refuses a second server and leaves the first alone', async () => {
  const server = await open({ own: true });
  await expect(open({ own: true })).rejects.toThrow(/Another Platen server/);
  expect(await notes(server.url)).toContain('kept');
});

test('outlasts Ctrl-C until the server has drained', async () => {
  const { child } = await serverProcess();
  process.kill(-child.pid, 'SIGINT');
  expect(await once(child, 'exit')).toEqual([0, null]);
  expect(existsSync(pidFile)).toBe(false);
  expect(await notes((await open()).url)).toContain('drained');
});

test('adopts the Postgres of a killed server', async () => {
  const { child, url } = await serverProcess();
  await killHard(child);
  const server = await open({ own: true });
  expect(server.url).toBe(url);
  await server.stop();
  expect(existsSync(pidFile)).toBe(false);
});

test('restarts a killed Postgres at the same address, and still owns it', async () => {
  const { url } = await open({ own: true });
  const killed = postgresPid();
  process.kill(killed, 'SIGKILL');
  const owned = "SELECT FROM pg_locks WHERE locktype = 'advisory' AND mode = 'ExclusiveLock'";
  await until(async () => (await answers(url)) && postgresPid() !== killed);
  await until(async () => (await query(url, owned)).length > 0);
  await expect(open({ own: true })).rejects.toThrow(/Another Platen server/);
});

test('recovers after both were killed, even if another program now has the pid', async () => {
  const { child, url } = await serverProcess();
  await query(url, "INSERT INTO note VALUES ('just before')");
  await killHard(child);
  process.kill(postgresPid(), 'SIGKILL');

  // Postgres itself would take a live process of its own user for a running server.
  const { uid, gid } = await stat(path.dirname(pidFile));
  const bystander = spawn('sleep', ['600'], {
    cwd: '/',
    ...(process.getuid() === 0 && { uid, gid }),
  });
  children.push(bystander);
  writeFileSync(pidFile, readFileSync(pidFile, 'utf8').replace(/^\d+/, String(bystander.pid)));

  const server = await open({ own: true });
  expect(await notes(server.url)).toContain('just before');
  await server.stop();
  expect([bystander.exitCode, bystander.signalCode]).toEqual([null, null]);
});

test('names a data folder that cannot be used', async () => {
  const file = path.join(home, 'a file');
  writeFileSync(file, '');
  await expect(openEmbeddedPostgres(file)).rejects.toThrow(/Cannot use the data folder .*a file/);
});
