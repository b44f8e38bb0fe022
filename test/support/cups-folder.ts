import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { until } from './until.js';

/** A temporary folder in which CUPS's programs run, apart from any CUPS on this machine. */
export async function openCupsFolder(settings: Record<string, string> = {}) {
  const folder = await mkdtemp(path.join(tmpdir(), 'platen-cups-'));
  // Started by root, cupsd runs its filters as another user.
  await chmod(folder, 0o755);
  const bus = path.join(folder, 'bus');
  const env = {
    PATH: `${process.env.PATH}${path.delimiter}/usr/sbin`,
    HOME: folder,
    LANG: 'C.UTF-8',
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${bus}`,
    ...settings,
  };
  const stops: (() => Promise<void>)[] = [];

  async function close() {
    for (const stop of stops.toReversed()) await stop();
    await rm(folder, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Resolves once the server is ready, to a function that stops it. */
  async function serve(program: string, args: string[], isReady: () => unknown) {
    const child = spawn(program, args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
    let [log, hasEnded] = ['', false];
    child.stderr.on('data', (data) => (log = (log + data).slice(-2000)));
    const ended = once(child, 'exit')
      .catch((error) => (log += error))
      .then(() => (hasEnded = true));
    async function stop() {
      child.kill();
      await ended;
    }
    stops.push(stop);
    const settled = await until(async () => hasEnded || (await isReady())).catch(() => false);
    if (settled && !hasEnded) return stop;
    await close();
    throw new Error(`${program} did not start: ${log}`);
  }

  // ippeveprinter exits without a system bus. An empty private one keeps it away from Avahi.
  await serve(
    'dbus-daemon',
    ['--session', '--nofork', `--address=${env.DBUS_SYSTEM_BUS_ADDRESS}`],
    () => existsSync(bus),
  );

  return {
    folder,
    serve,
    close,
    /** Resolves to the program's output, and rejects if it fails. */
    async run(program: string, args: string[], input?: Uint8Array) {
      const running = promisify(execFile)(program, args, { env, maxBuffer: 2 ** 26 });
      // A program that fails early closes its input, and its exit status says why.
      running.child.stdin.on('error', () => undefined).end(input);
      return (await running).stdout;
    },
  };
}

export async function isListening(port: number) {
  const socket = connect(port, '127.0.0.1');
  const isOpen = await once(socket, 'connect').then(Boolean, () => false);
  socket.destroy();
  return isOpen;
}
