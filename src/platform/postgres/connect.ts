import pg from 'pg';
import { z } from 'zod';
import { SetupError } from '../errors.js';
import { APP_ROLE, prepareAppRole } from './app-role.js';
import { withClient } from './client.js';
import { connectionFailure } from './connect-errors.js';

const OLDEST_POSTGRES = 15;

const sessionFacts = z.object({ major: z.number(), encoding: z.string(), unbound: z.boolean() });

/**
 * The settings for every connection to `url`, checked against the server. Row-level security binds
 * the role that they start as. Pass them on whole: the URL alone does not switch the role.
 */
export async function connectionConfig(url: string): Promise<pg.PoolConfig> {
  const { asLogin, unbound } = await checkLogin(url);
  return unbound ? switchRole(asLogin) : asLogin;
}

/** Changes nothing. `unbound` says that row-level security would not bind this login. */
export async function checkLogin(url: string) {
  const asLogin = parseUrl(url);
  const { major, encoding, unbound } = await inspect(asLogin).catch((error: unknown) => {
    throw connectionFailure(error);
  });
  if (major < OLDEST_POSTGRES) {
    throw new SetupError(
      'database_too_old',
      `Platen needs Postgres ${OLDEST_POSTGRES} or later, and DATABASE_URL names Postgres ${major}.`,
    );
  }
  if (encoding !== 'UTF8') {
    throw new SetupError(
      'database_encoding',
      `The database is encoded as ${encoding}. Create one with ENCODING 'UTF8' for Platen.`,
    );
  }
  return { asLogin, unbound, major };
}

function parseUrl(url: string): pg.PoolConfig & { options: string } {
  const [, address, query] = /^(postgres(?:ql)?:\/\/[^?]*)\??(.*)$/.exec(url) ?? [];
  if (address === undefined) {
    throw new SetupError(
      'database_url_invalid',
      'DATABASE_URL must have the form postgres://USER:PASSWORD@HOST:PORT/DATABASE.',
    );
  }
  // The driver lets `options` in the URL replace ours. Moved in front of ours, they only add.
  const parameters = new URLSearchParams(query);
  const theirs = parameters.getAll('options');
  const given = parameters.size;
  parameters.delete('options');
  // Key rotation knows the running servers by this name.
  parameters.delete('application_name');
  return {
    connectionString: parameters.size < given ? `${address}?${parameters.toString()}` : url,
    options: [...theirs, '-c timezone=UTC'].join(' '),
    fallback_application_name: 'platen',
    keepAlive: true,
  };
}

export async function switchRole(
  asLogin: pg.PoolConfig & { options: string },
  prepare = prepareAppRole,
): Promise<pg.PoolConfig> {
  const asApp = { ...asLogin, options: `${asLogin.options} -c role=${APP_ROLE}` };
  try {
    await withClient(asLogin, prepare);
    if (!(await inspect(asApp)).unbound) return asApp;
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw connectionFailure(error);
  }
  throw new SetupError(
    'database_role_unsafe',
    'The user in DATABASE_URL bypasses row-level security, which keeps organizations apart, and ' +
      `cannot switch to a role "${APP_ROLE}" that is bound by it. Connect as an ordinary user ` +
      `that owns the database, or run: CREATE ROLE ${APP_ROLE} NOLOGIN NOSUPERUSER NOBYPASSRLS; ` +
      `GRANT ${APP_ROLE} TO that user.`,
  );
}

function inspect(config: pg.PoolConfig): Promise<z.infer<typeof sessionFacts>> {
  return withClient(config, async (client) => {
    const { rows } = await client.query(`
      SELECT current_setting('server_version_num')::int / 10000 AS major,
             current_setting('server_encoding') AS encoding,
             rolsuper OR rolbypassrls AS unbound
      FROM pg_roles WHERE rolname = current_user`);
    return sessionFacts.parse(rows[0]);
  });
}
