import type { Config } from './config/config.js';
import { Database } from './database/database.js';
import { SetupError } from './errors.js';
import { checkKeys } from './keyring/check-keys.js';
import { readOrCreateKeyFile } from './keyring/key-file.js';
import { Keyring } from './keyring/keyring.js';
import { serverName } from './keyring/keys-in-use.js';
import type { Log } from './log.js';
import { connectionConfig } from './postgres/connect.js';
import { openEmbeddedPostgres } from './postgres/embedded.js';
import { migrate } from './postgres/migrate.js';

/** What must be in order before Nest starts: a migrated database, and the keys that open it. */
export interface Runtime {
  config: Config;
  log: Log;
  database: Database;
  keyring: Keyring;
  appliedMigrations: string[];
  close(): Promise<void>;
}

/** A server owns the embedded database. A command borrows it from a running server, if any. */
export async function openRuntime(
  config: Config,
  log: Log,
  as: 'server' | 'command',
): Promise<Runtime> {
  const { DATABASE_URL, PLATEN_DATA_DIR, PLATEN_KEYS } = config.settings;
  if (DATABASE_URL && !PLATEN_KEYS) {
    throw new SetupError(
      'missing_key',
      'PLATEN_KEYS must be set together with DATABASE_URL. Make a key with: platen keys generate',
    );
  }
  const postgres = DATABASE_URL
    ? { url: DATABASE_URL, stop: () => Promise.resolve() }
    : await openEmbeddedPostgres(PLATEN_DATA_DIR, { own: as === 'server' });

  let database: Database | undefined;
  const close = async () => {
    await database?.close();
    await postgres.stop();
  };
  try {
    const keyring = new Keyring(PLATEN_KEYS ?? (await readOrCreateKeyFile(PLATEN_DATA_DIR)));
    const connection = await connectionConfig(postgres.url);
    const appliedMigrations = await migrate(connection);
    const name = as === 'server' ? serverName(keyring) : 'platen command';
    database = new Database({ ...connection, application_name: name }, log);
    await checkKeys(database, keyring);
    return { config, log, database, keyring, appliedMigrations, close };
  } catch (error) {
    await close();
    throw error;
  }
}
