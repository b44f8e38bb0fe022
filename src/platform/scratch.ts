import { randomUUID } from 'node:crypto';
import { mkdtempSync } from 'node:fs';
import { readdir, rm, rmdir, stat, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { HOUR } from './time.js';

const PREFIX = 'platen-scratch-';

/** A private folder: the only place where a document is ever unsealed on disk. */
export interface Scratch {
  newPath(): string;
}

/** The folder is made on first use, since most work needs none. */
export async function withScratch<T>(work: (scratch: Scratch) => Promise<T>): Promise<T> {
  let folder: string | undefined;
  const paths: string[] = [];
  const newPath = () => {
    folder ??= mkdtempSync(path.join(tmpdir(), PREFIX));
    const file = path.join(folder, randomUUID());
    paths.push(file);
    return file;
  };
  try {
    return await work({ newPath });
  } finally {
    if (folder) await remove(folder, paths);
  }
}

/** Most folders hold only the files that were asked for, and are spared the many calls of `rm`. */
async function remove(folder: string, paths: string[]): Promise<void> {
  await Promise.allSettled(paths.map((file) => unlink(file)));
  await rmdir(folder).catch(() => rm(folder, { recursive: true, force: true, maxRetries: 3 }));
}

/** The scratch folder that holds a file, for what is made from it. */
export function scratchOf(file: { path: string }): Scratch {
  return { newPath: () => path.join(path.dirname(file.path), randomUUID()) };
}

/** For a file that holds no secret and outlives its task. It is removed an hour after its last change. */
export function sweptPath(): string {
  return path.join(tmpdir(), PREFIX + randomUUID());
}

/** Removes what a killed process left. Younger folders may belong to a living one. */
export async function removeStaleScratch(): Promise<void> {
  const names = (await readdir(tmpdir()).catch(() => [])).filter((name) => name.startsWith(PREFIX));
  await Promise.allSettled(
    names.map(async (name) => {
      const folder = path.join(tmpdir(), name);
      if ((await stat(folder)).mtimeMs < Date.now() - HOUR) await rm(folder, { recursive: true });
    }),
  );
}
