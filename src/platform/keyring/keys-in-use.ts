import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import type { Database } from '../database/database.js';
import type { Keyring } from './keyring.js';

export const keyMark = (keyring: Keyring, keyId: string) =>
  keyring.fingerprint(keyId).replace(/\W/g, '').slice(0, 6);

/**
 * The `application_name` of a process's connections, by which the others see that it runs. A
 * server adds its keys, newest first.
 */
export function processName(as: 'server' | 'command', keyring: Keyring): string {
  const keys = as === 'server' ? keyring.keyIds.map((id) => keyMark(keyring, id)) : [];
  return [`platen ${as}`, randomBytes(3).toString('base64url'), ...keys].join(' ');
}

/** The key marks of the servers that are running now, one list for each. */
export async function keysOfRunningServers(database: Database): Promise<string[][]> {
  const rows = await database.shared.$queryRaw`
    SELECT DISTINCT application_name AS name FROM pg_stat_activity
    WHERE datname = current_database() AND starts_with(application_name, 'platen server ')`;
  const servers = z.array(z.object({ name: z.string() })).parse(rows);
  return servers.map(({ name }) => name.split(' ').slice(3));
}
