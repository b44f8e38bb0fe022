import { z } from 'zod';
import type { Database } from '../database/database.js';
import type { Keyring } from './keyring.js';

const PREFIX = 'platen server';

export const keyMark = (keyring: Keyring, keyId: string) =>
  keyring.fingerprint(keyId).replace(/\W/g, '').slice(0, 6);

/** A server names its keys, newest first, in its connections' `application_name`. */
export function serverName(keyring: Keyring): string {
  return [PREFIX, ...keyring.keyIds.map((id) => keyMark(keyring, id))].join(' ');
}

/** The key marks of the servers that are running now, one list for each distinct key ring. */
export async function keysOfRunningServers(database: Database): Promise<string[][]> {
  const rows = await database.shared.$queryRaw`
    SELECT DISTINCT application_name AS name FROM pg_stat_activity
    WHERE datname = current_database() AND starts_with(application_name, ${PREFIX})`;
  const servers = z.array(z.object({ name: z.string() })).parse(rows);
  return servers.map(({ name }) => name.slice(PREFIX.length + 1).split(' '));
}
