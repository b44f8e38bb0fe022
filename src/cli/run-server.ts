import { once } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import { SetupError } from '../platform/errors.js';
import { Log } from '../platform/log.js';
import { Queue } from '../platform/queue/queue.js';
import type { Portal } from '../portal.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Serves until a signal arrives, then drains. */
export async function runServer(
  open: () => Promise<Portal>,
  whenReady: (portal: Portal) => Promise<void>,
) {
  // V8 counts buffers against the heap's headroom, and would collect it all for every 1 MB file.
  setFlagsFromString('--heap-growing-percent=150');
  // The listeners stay: npm passes Ctrl-C on a second time, which must not cut the drain short.
  const stop = new AbortController();
  const stopped = once(stop.signal, 'abort');
  for (const signal of SIGNALS) process.on(signal, () => stop.abort());
  const portal = await open();
  const { app, config } = portal;
  const { HOST, PORT, PLATEN_ROLE } = config.settings;
  const log = app.get(Log);
  // Node would exit at once, and take with it any token that a provider has just rotated.
  // graphile-worker leaves rejections unhandled when Postgres goes away.
  process.on('unhandledRejection', (err) => log.error('Unhandled rejection', { err }));
  process.on('uncaughtException', (err) => {
    log.error('Uncaught exception', { err });
    process.exitCode = 1;
    stop.abort();
  });
  try {
    await app.listen(PORT, HOST).catch((cause: unknown) => {
      const code = cause instanceof Error && 'code' in cause ? String(cause.code) : 'unknown';
      const why = code === 'EADDRINUSE' ? 'another program is using that port' : code;
      throw new SetupError('cannot_listen', `Cannot listen on HOST and PORT: ${why}.`, { cause });
    });
    if (PLATEN_ROLE !== 'web') await app.get(Queue).start();
    await whenReady(portal);
    await stopped;
    log.info('Stopping once the work under way is done');
  } finally {
    await portal.close();
  }
}
