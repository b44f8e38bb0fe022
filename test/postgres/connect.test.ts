import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { inspect } from 'node:util';
import { afterAll, describe, expect, test } from '@jest/globals';
import { withClient } from '../../src/platform/postgres/client.js';
import { connectionConfig } from '../../src/platform/postgres/connect.js';
import { migrate } from '../../src/platform/postgres/migrate.js';
import { createTestDatabase } from '../support/database.js';
import { query } from './query.js';

const databases = [];
const roles = [];

afterAll(async () => {
  await Promise.all(databases.map((database) => database.drop()));
  for (const role of roles) await query(process.env.TEST_POSTGRES_URL, `DROP ROLE ${role}`);
});

async function emptyDatabase() {
  const database = await createTestDatabase({ migrated: false });
  databases.push(database);
  return database.url;
}

/** A new login with these attributes, and a URL that names it. */
async function loginTo(superuserUrl, attributes, { owner = true } = {}) {
  const url = new URL(superuserUrl);
  url.username = `login_${randomBytes(4).toString('hex')}`;
  url.password = randomBytes(8).toString('hex');
  roles.push(url.username);
  await query(
    superuserUrl,
    `CREATE ROLE ${url.username} LOGIN PASSWORD '${url.password}' ${attributes}`,
  );
  if (owner) {
    await query(superuserUrl, `ALTER DATABASE ${url.pathname.slice(1)} OWNER TO ${url.username}`);
  }
  return url;
}

/** How many of two rows show through a policy that admits one. */
function visibleRows(config) {
  return withClient(config, async (client) => {
    await client.query(`
      CREATE TABLE probe AS SELECT generate_series(1, 2) AS tenant;
      ALTER TABLE probe ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
      CREATE POLICY one ON probe USING (tenant = 1)`);
    await client.query('RESET ROLE');
    await client.query('DISCARD ALL');
    return (await client.query('SELECT * FROM probe')).rowCount;
  });
}

const tableOwners = (config) =>
  query(
    config,
    "SELECT DISTINCT tableowner FROM pg_tables WHERE schemaname IN ('public', 'graphile_worker')",
  );

describe('row-level security', () => {
  test('does not bind a superuser who connects without our settings', async () => {
    expect(await visibleRows({ connectionString: await emptyDatabase() })).toBe(2);
  });

  test('binds a superuser, whose tables all belong to the app role', async () => {
    const config = await connectionConfig(await emptyDatabase());
    await migrate(config);
    expect(await visibleRows(config)).toBe(1);
    expect(await tableOwners(config)).toEqual([{ tableowner: 'platen_app' }]);
  });

  test('binds an ordinary owner as it is', async () => {
    const url = await loginTo(await emptyDatabase(), '');
    const config = await connectionConfig(url.href);
    await migrate(config);
    expect(await visibleRows(config)).toBe(1);
    expect(await tableOwners(config)).toEqual([{ tableowner: url.username }]);
  });

  test('binds a BYPASSRLS login that may take the app role', async () => {
    const url = await loginTo(await emptyDatabase(), 'BYPASSRLS IN ROLE platen_app');
    expect(await visibleRows(await connectionConfig(url.href))).toBe(1);
  });

  test('refuses a BYPASSRLS login that may not', async () => {
    const url = await loginTo(await emptyDatabase(), 'BYPASSRLS');
    await expect(connectionConfig(url.href)).rejects.toMatchObject({
      code: 'database_role_unsafe',
    });
  });

  test('keeps options from the URL, except a role, time zone or name', async () => {
    const url = new URL(await emptyDatabase());
    url.searchParams.set(
      'options',
      `-c role=${url.username} -c timezone=Asia/Tokyo -c work_mem=7MB`,
    );
    url.searchParams.set('application_name', 'theirs');
    const config = await connectionConfig(url.href);
    expect(await visibleRows(config)).toBe(1);
    expect(
      await query(
        { ...config, application_name: 'ours' },
        `SELECT current_setting('timezone') AS zone, current_setting('work_mem') AS memory,
           current_setting('application_name') AS name`,
      ),
    ).toEqual([{ zone: 'UTC', memory: '7MB', name: 'ours' }]);
  });

  test('is set up once when many servers start together', async () => {
    const url = await emptyDatabase();
    const configs = await Promise.all(Array.from({ length: 6 }, () => connectionConfig(url)));
    expect(await visibleRows(configs[5])).toBe(1);
  });
});

describe('a database that cannot be used', () => {
  async function closedPort() {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { port } = server.address();
    await once(server.close(), 'close');
    return port;
  }

  test.each([
    ['a wrong password', /user name or password/, () => ({ password: 'hunter2' })],
    ['a missing database', /does not exist/, () => ({ pathname: 'hunter2' })],
    [
      'a closed port',
      /nothing listens/,
      async () => ({ hostname: '127.0.0.1', port: await closedPort() }),
    ],
  ])('names %s without quoting the URL', async (_, reason, change) => {
    const url = Object.assign(new URL(process.env.TEST_POSTGRES_URL), await change());
    const error = await connectionConfig(url.href).catch((thrown) => thrown);
    expect(error).toMatchObject({ name: 'SetupError', message: expect.stringMatching(reason) });
    expect(inspect(error)).not.toMatch(new RegExp(`hunter2|${url.password}`));
  });

  test.each([
    'hunter2',
    'mysql://app:hunter2@127.0.0.1/db',
    'postgres://app:hunter2@127.0.0.1:port/db',
  ])('refuses the malformed URL %s without quoting it', async (url) => {
    const error = await connectionConfig(url).catch((thrown) => thrown);
    expect(error.message).toMatch(/must have the form|malformed/);
    expect(inspect(error)).not.toContain('hunter2');
  });

  test('says so when the user does not own it', async () => {
    const url = await loginTo(await emptyDatabase(), '', { owner: false });
    await expect(migrate(await connectionConfig(url.href))).rejects.toMatchObject({
      code: 'database_forbidden',
    });
  });
});
