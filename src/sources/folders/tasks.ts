import type { z } from 'zod';
import type { Prisma, WatchedFolder } from '../../generated/prisma/client.js';
import type { Tx } from '../../platform/database/database.js';
import { defineTask, enqueue, rowRef } from '../../platform/queue/task.js';
import { fromNow } from '../../platform/time.js';

/** However many notifications come, a folder is listed at most this often. */
const CHECK_GAP_MS = 5000;

export type Target = z.infer<typeof rowRef>;

export const checkTask = defineTask({ name: 'folder.check', lane: 'background', payload: rowRef });
export const subscribeTask = defineTask({
  name: 'folder.subscribe',
  lane: 'background',
  payload: rowRef,
});
export const printTask = defineTask({ name: 'folder.print', lane: 'background', payload: rowRef });

/** An organization may watch more folders than there are workers. */
const checksOf = (organizationId: string) => `folder-checks:${organizationId}`;

// What is wanted now and what is planned have different keys, so that neither replaces the other.

export function checkSoon(tx: Tx, { organizationId, id, checkedAt }: WatchedFolder) {
  const runAt = new Date(checkedAt.getTime() + CHECK_GAP_MS);
  return enqueue(
    tx,
    checkTask,
    { organizationId, id },
    { key: `now:${id}`, line: checksOf(organizationId), runAt },
  );
}

export function planCheck(tx: Tx, { organizationId, id }: Target, waitMs: number) {
  return enqueue(
    tx,
    checkTask,
    { organizationId, id },
    { key: id, line: checksOf(organizationId), runAt: fromNow(waitMs) },
  );
}

export function subscribeNow(tx: Tx, { organizationId, id }: Target) {
  return enqueue(tx, subscribeTask, { organizationId, id }, { key: `now:${id}` });
}

export function planSubscribe(tx: Tx, { organizationId, id }: Target, waitMs: number) {
  return enqueue(tx, subscribeTask, { organizationId, id }, { key: id, runAt: fromNow(waitMs) });
}

/** An organization's files go one at a time, so that its folders cannot take every worker. */
export async function printWaiting(tx: Tx, where: Prisma.FolderFileWhereInput, waitMs = 0) {
  const files = await tx.folderFile.findMany({
    where: { ...where, state: 'waiting' },
    orderBy: { id: 'asc' },
  });
  for (const { organizationId, id } of files) {
    const options = {
      key: String(id),
      line: `folder-files:${organizationId}`,
      runAt: fromNow(waitMs),
    };
    await enqueue(tx, printTask, { organizationId, id: String(id) }, options);
  }
}
