import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { chmod, mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { chooseAccount, handOver } from '../../src/platform/postgres/embedded/account.js';
import { launch } from '../../src/platform/postgres/embedded/launch.js';
import { freePorts } from '../support/process.js';
import { describeWith } from '../support/programs.js';
import { until } from '../support/until.js';
import { query } from './fixture.js';

const DEBIAN = '/usr/lib/postgresql';

/** The oldest Postgres that is installed and that Platen supports. */
export const SYSTEM_BINARIES = (existsSync(DEBIAN) ? readdirSync(DEBIAN) : [])
  .filter((version) => Number(version) >= 15)
  .sort()
  .map((version) => path.join(DEBIAN, version, 'bin'))
  .find((folder) => ['initdb', 'pg_dump'].every((name) => existsSync(path.join(folder, name))));

export const describeWithPostgres = describeWith(`Postgres in ${DEBIAN}`, SYSTEM_BINARIES);

/** A new cluster, which has never heard of Platen. Its superuser is "admin". */
export async function startSystemPostgres() {
  const folder = await mkdtemp(path.join(tmpdir(), 'platen-system-postgres-'));
  const account = await chooseAccount(path.join(folder, 'data'));
  await chmod(folder, 0o711);
  await mkdir(path.join(folder, 'data'));
  if (account) await handOver(path.join(folder, 'data'), account);
  const run = (program: 'initdb' | 'postgres', ...args: string[]) =>
    launch(
      { folder, binaries: String(SYSTEM_BINARIES), account, throwaway: true },
      program,
      (at) => ['-D', `${at}/data`, ...args],
    );

  await once(run('initdb', '--username=admin', '--auth=trust', '--no-sync'), 'exit');
  const port = await freePorts();
  const server = run('postgres', '-F', '-h', '127.0.0.1', '-k', '', '-p', String(port));
  const exited = once(server, 'exit');
  const url = (user: string, database = 'platen') =>
    `postgres://${user}@127.0.0.1:${port}/${database}`;
  await until(() => query(url('admin', 'postgres'), 'SELECT 1'));
  return {
    url,
    async close() {
      server.kill('SIGQUIT');
      await exited;
      await rm(folder, { recursive: true, force: true });
    },
  };
}
