import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { afterEach, describe, expect, test } from '@jest/globals';
import { PARSER_POOL } from '../../src/documents/processing/limits.js';
import { WorkerPool } from '../../src/documents/processing/workers/worker-pool.js';
import { packagePath } from '../../src/platform/package-root.js';
import { makePdf } from '../support/files.js';
import { until } from '../support/until.js';
import { workbench } from '../support/workbench.js';

const { newPath, save } = workbench();
let pool: WorkerPool | undefined;
afterEach(() => pool?.close());

const start = (limits = {}) => (pool = new WorkerPool({ ...PARSER_POOL, ...limits }));
const inspect = (path: string, organization = 'acme') =>
  pool.run(organization, { name: 'inspect', path, outPath: '' });

/** A parser that opens a pipe which nobody writes to blocks for good. */
function endlessFile() {
  const path = newPath();
  execFileSync('mkfifo', [path]);
  return path;
}

function workerOf(parent: number) {
  const children = readFileSync(`/proc/${parent}/task/${parent}/children`, 'utf8')
    .trim()
    .split(' ');
  return Number(
    children.find((pid) => readFileSync(`/proc/${pid}/cmdline`).includes('workers/main.js')),
  );
}

function isRunning(pid: number) {
  try {
    return !readFileSync(`/proc/${pid}/status`, 'utf8').includes('zombie');
  } catch {
    return false;
  }
}

(existsSync('/proc/thread-self/children') ? describe : describe.skip)('workers', () => {
  test('end a task that hangs', async () => {
    start({ taskSeconds: 0.2 });
    await expect(inspect(endlessFile())).rejects.toMatchObject({ code: 'too_slow' });
  });

  test('end a task that is over the memory cap', async () => {
    start({ memoryBytes: 1024 * 1024 });
    await expect(inspect(endlessFile())).rejects.toMatchObject({ code: 'too_complex' });
  });

  test('fail only the task that crashed, and hold no secret', async () => {
    process.env.PLATEN_TEST_SECRET = 'hidden';
    start({ workers: 1 });
    const good = await save(makePdf());
    await inspect(good);
    const worker = workerOf(process.pid);
    expect(readFileSync(`/proc/${worker}/environ`, 'utf8')).toMatch(
      /^((PATH|TMPDIR|TEMP|LANG|NODE_CHANNEL\w+)=[^\0]*\0)+$/,
    );

    const [crashed, next] = [inspect(endlessFile()), inspect(good)];
    process.kill(worker, 'SIGTERM');
    await expect(crashed).rejects.toMatchObject({ code: 'damaged_file' });
    await expect(next).resolves.toMatchObject({ pageCount: 1 });
  });

  test('refuse at once when too many wait, and ask for a retry at shutdown', async () => {
    start({ workers: 1, waitingTasks: 1 });
    const accepted = Promise.allSettled([inspect(endlessFile()), inspect(endlessFile())]);
    await expect(inspect(endlessFile())).rejects.toMatchObject({ code: 'busy', status: 503 });
    await pool.close();
    expect(await accepted).toMatchObject([
      { reason: { status: 503 } },
      { reason: { status: 503 } },
    ]);
  });

  test('serve one organization while another is stuck and has filled its queue', async () => {
    start({ workers: 2, waitingTasks: 2 });
    const stuck = Promise.allSettled([1, 2, 3].map(() => inspect(endlessFile())));
    await expect(inspect(endlessFile())).rejects.toMatchObject({ code: 'busy' });
    await expect(inspect(await save(makePdf()), 'globex')).resolves.toMatchObject({ pageCount: 1 });
    await pool.close();
    await stuck;
  });

  test('do not blame the file for a fault of the disk', async () => {
    start();
    await expect(inspect(newPath())).rejects.toThrow('ENOENT');
  });

  test('die with a parent that is killed, even when stuck', async () => {
    const module = pathToFileURL(
      packagePath('dist/src/documents/processing/workers/worker-pool.js'),
    );
    const script = `import { WorkerPool } from '${module}';
      const pool = new WorkerPool(${JSON.stringify(PARSER_POOL)});
      await pool.run('acme', { name: 'inspect', path: '${await save(makePdf())}' });
      pool.run('acme', { name: 'inspect', path: '${endlessFile()}' });
      setImmediate(() => console.log('sent'));`;
    const parent = spawn(process.execPath, ['--input-type=module', '--eval', script]);
    await once(parent.stdout, 'data');
    const worker = workerOf(parent.pid);
    expect(isRunning(worker)).toBe(true);
    parent.kill('SIGKILL');
    await until(() => !isRunning(worker));
  });
});
