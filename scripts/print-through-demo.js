import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MS = 120_000;

/** Runs `platen demo` in `folder`, and does what its greeting says: prints, then looks in the tray. */
export async function printThroughDemo(platen, folder) {
  const { demo, closed, greeting } = await start(platen, folder);
  try {
    const after = (words) => new RegExp(`${words}\\s*([^\\s']+)`).exec(greeting)[1];
    const [portal, tray] = [after('is running at'), after('sandbox.s tray')];
    const [, stylesheet] = /href="([^"]+\.css[^"]*)"/.exec(await read(`${portal}/o/acme/login`));
    await read(new URL(stylesheet, portal));

    const [, device] = /lpadmin .* -v 'ipp(:[^']+)' -m everywhere/.exec(greeting);
    await read(`http${device}/platen.mobileconfig`);

    const headers = { authorization: `Bearer ${after('Bearer')}` };
    const body = new FormData();
    body.set('printer', after('printer='));
    body.set('file', new Blob(['Hello from the package']), 'hello.txt');
    const { id } = JSON.parse(
      await read(`${portal}/api/v1/jobs`, { method: 'POST', headers, body }),
    );
    await until('the job to complete', async () => {
      const { status, reason } = JSON.parse(await read(`${portal}/api/v1/jobs/${id}`, { headers }));
      assert.notEqual(status, 'failed', reason);
      return status === 'completed';
    });

    const items = new Set((await read(tray)).match(/\/items\/[\w-]+/g));
    assert.equal(items.size, 1, 'The tray should hold one document.');
    assert.match(await read(new URL([...items][0], tray)), /^%PDF-/);
  } finally {
    demo.kill('SIGTERM');
    await closed;
  }
  assert.equal(demo.exitCode, 0, 'The demo should stop cleanly.');
}

/** The demo takes a range of ports, so it is tried elsewhere if one of them is in use. */
async function start(platen, folder, tries = 5) {
  const env = {
    PATH: process.env.PATH,
    PORT: String(randomInt(10_000, 30_000)),
    PLATEN_DATA_DIR: folder,
  };
  const demo = spawn(platen, ['demo'], { cwd: folder, env });
  let output = '';
  let hasEnded = false;
  const closed = once(demo, 'close').then(() => (hasEnded = true));
  for (const stream of [demo.stdout, demo.stderr]) stream.on('data', (text) => (output += text));
  await until('the demo to start', () => hasEnded || output.includes('Stop it with')).catch(() => {
    demo.kill('SIGKILL');
    return closed;
  });
  if (!hasEnded) return { demo, closed, greeting: output };
  if (tries > 1 && /in use|using that port/.test(output)) return start(platen, folder, tries - 1);
  throw new Error(`The demo did not start:\n${output}`);
}

async function read(url, options) {
  const reply = await fetch(url, options);
  const text = await reply.text();
  assert.ok(reply.ok, `${url} answered ${reply.status}: ${text}`);
  return text;
}

async function until(what, check) {
  const giveUpAt = Date.now() + PATIENCE_MS;
  while (!(await check())) {
    assert.ok(Date.now() < giveUpAt, `Gave up waiting for ${what}.`);
    await sleep(100);
  }
}
