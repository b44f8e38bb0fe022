import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import path from 'node:path';
import { SetupError } from '../platform/errors.js';
import { sha256 } from '../platform/secrets.js';

const IS_WINDOWS = process.platform === 'win32';
const LOCK_PREFIX = 'lock-';

/**
 * Makes the private folder, and takes it for this process. The lock is a listening socket, which
 * dies with its process. A socket's path must be short, so the folder becomes the working folder.
 */
export async function takeFolder(folder: string): Promise<{ release(): void }> {
  const inUse = new SetupError(
    'folder_in_use',
    `Another agent is running on ${folder}. Stop it, or give this one a PLATEN_DATA_DIR of its own.`,
  );
  const own = LOCK_PREFIX + randomBytes(8).toString('hex');
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    process.chdir(folder);
    server.listen({ path: IS_WINDOWS ? `\\\\.\\pipe\\platen-${sha256(folder)}` : own });
    await once(server, 'listening');
  } catch (cause) {
    if (codeOf(cause) === 'EADDRINUSE') throw inUse;
    const message = `Cannot write to ${folder} (${codeOf(cause)}). Set PLATEN_DATA_DIR to a folder that this user owns.`;
    throw new SetupError('bad_data_folder', message, { cause });
  }
  // Each listens before it looks, so of two that start together at least one sees the other.
  for (const name of await readdir('.')) {
    if (!name.startsWith(LOCK_PREFIX) || name === own) continue;
    if (await isListening(name)) {
      server.close();
      throw inUse;
    }
    await rm(name, { force: true });
  }
  return { release: () => void server.close() };
}

async function isListening(socketPath: string): Promise<boolean> {
  const socket = connect({ path: socketPath });
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT'].includes(codeOf(error));
  } finally {
    socket.destroy();
  }
}

export async function readIfPresent(file: string): Promise<string | undefined> {
  return readFile(file, 'utf8').catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT') throw error;
    return undefined;
  });
}

/** After a crash or a power cut, the file holds all of the old text or all of the new. */
export async function replaceFile(file: string, text: string): Promise<void> {
  const next = await open(`${file}.new`, 'w', 0o600);
  try {
    await next.writeFile(text);
    await next.sync();
  } finally {
    await next.close();
  }
  await rename(`${file}.new`, file);
  if (IS_WINDOWS) return;
  const folder = await open(path.dirname(file));
  await folder.sync().finally(() => folder.close());
}

export function parseJson(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? '');
  } catch {
    return undefined;
  }
}

export function codeOf(error: unknown): string {
  return typeof error === 'object' && error && 'code' in error ? String(error.code) : 'unknown';
}
