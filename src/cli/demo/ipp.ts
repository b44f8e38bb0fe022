import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { startIppPrinter } from '../../../sandbox/ipp/index.js';
import { Database } from '../../platform/database/database.js';
import { IppPrintersService } from '../../printing/transports/ipp-printers.service.js';
import type { Demo, DemoPart, DemoSite } from './part.js';

const SUPPLIES = [
  { name: 'Black ink', color: '#000000', level: 72, type: 'ink-cartridge' },
  { name: 'Colour ink', color: '#00FFFF#FF00FF#FFFF00', level: 9, type: 'ink-cartridge' },
];

/** Acme has an inkjet that takes no PDF. Globex's laser is left for a person to add. */
export const ippPart: DemoPart = async (site) => {
  const shared = { tray: site.tray, stateDir: site.stateDir };
  const inkjet = await startIppPrinter({
    ...shared,
    port: site.takePorts(1),
    settings: {
      name: 'Reception inkjet',
      location: 'Ground floor',
      formats: ['image/urf'],
      supplies: SUPPLIES,
      jobMs: 3000,
    },
  });
  const laser = await startIppPrinter({
    ...shared,
    port: site.takePorts(1),
    settings: { name: 'Mailroom laser', organization: 'Globex', staples: true, jobMs: 3000 },
  }).catch(async (error: unknown) => {
    await inkjet.close();
    throw error;
  });
  return {
    links: [
      { label: 'Acme’s inkjet (jam)', url: inkjet.pageUrl },
      { label: 'Globex’s laser (jam)', url: laser.pageUrl },
    ],
    async seed(demo) {
      await ensurePrinter(site, demo, inkjet.url);
      return { credentials: [['A printer to add to Globex', laser.url]] };
    },
    async close() {
      await Promise.all([inkjet.close(), laser.close()]);
    },
  };
};

/** Added once, so that an admin can remove it. Its address follows the demo's port. */
async function ensurePrinter({ stateDir }: DemoSite, { app, acme }: Demo, url: string) {
  const file = path.join(stateDir, 'printer-id');
  const id = acme.isNew ? undefined : await readFile(file, 'utf8').catch(() => undefined);
  if (id) {
    await app
      .get(Database)
      .inTenant(acme.id, (tx) => tx.printer.updateMany({ where: { id }, data: { vendorId: url } }));
  } else {
    await writeFile(file, (await app.get(IppPrintersService).add(acme.operator, url)).id);
  }
}
