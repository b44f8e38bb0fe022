import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { startTray, Tray } from '../../../sandbox/tray/index.js';
import { Config } from '../../platform/config/config.js';
import { SetupError } from '../../platform/errors.js';
import { errorCode } from '../../platform/postgres/client.js';
import { openPortal } from '../../portal.js';
import { runServer } from '../run-server.js';
import { ensureOrganization } from './organizations.js';
import type { DemoPart, DemoSite, Notes } from './part.js';
import { PARTS } from './parts.js';
import { welcome } from './welcome.js';

export async function runDemo(): Promise<void> {
  // Only these count, and `.env` is not read, so that no real database or client is ever used.
  const {
    PORT,
    PLATEN_DATA_DIR,
    PLATEN_LOG_LEVEL = 'warn',
    PLATEN_OUTBOUND_ALLOW = '',
  } = process.env;
  const { settings, publicUrl } = new Config({ PORT, PLATEN_DATA_DIR });
  const dataDir = path.join(settings.PLATEN_DATA_DIR, 'demo');
  const stateDir = path.join(dataDir, 'sandbox');
  await mkdir(stateDir, { recursive: true, mode: 0o700 });

  const trayPort = settings.PORT + 100;
  let nextPort = trayPort + 1;
  const takePorts = (count: number) => (nextPort += count) - count;
  const site: DemoSite = { publicUrl, stateDir, tray: new Tray({ stateDir }), takePorts };

  const parts: Awaited<ReturnType<DemoPart>>[] = [];
  try {
    for (const start of PARTS) parts.push(await start(site));
    const links = parts.flatMap((it) => it.links ?? []);
    const tray = await startTray({ tray: site.tray, port: trayPort, links });
    parts.push({ close: tray.close });
    const environment = {
      ...Object.fromEntries(parts.flatMap((part) => Object.entries(part.environment ?? {}))),
      PORT,
      PLATEN_LOG_LEVEL,
      PLATEN_DATA_DIR: dataDir,
      PLATEN_OUTBOUND_ALLOW: `localhost,${PLATEN_OUTBOUND_ALLOW}`,
    };
    await runServer(
      () => openPortal(environment, 'server'),
      async ({ app }) => {
        const [acme, globex] = await Promise.all([
          ensureOrganization(app, 'Acme'),
          ensureOrganization(app, 'Globex'),
        ]);
        const notes: Notes[] = [];
        for (const part of parts) notes.push((await part.seed?.({ app, acme, globex })) ?? {});
        const trayLink = { label: 'The sandbox’s tray', url: tray.url };
        console.log(welcome({ publicUrl, dataDir, links: [trayLink, ...links], notes }));
      },
    );
  } catch (cause) {
    if (errorCode(cause) !== 'EADDRINUSE') throw cause;
    throw new SetupError(
      'cannot_listen',
      `The demo needs the ports from ${trayPort} up, and one is in use. Stop the other demo, or set PORT to another number.`,
      { cause },
    );
  } finally {
    for (const part of parts) await part.close?.();
  }
}
