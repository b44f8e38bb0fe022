import { randomUUID } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { DevicesService } from '../../devices/devices.service.js';
import { setupOf } from '../../devices/setup.js';
import { Database } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import type { Demo, DemoPart } from './part.js';

/** A device of Globex's member, so that this computer can print to the demo. */
export const devicesPart: DemoPart = ({ stateDir }) =>
  Promise.resolve({
    async seed(demo) {
      const devices = demo.app.get(DevicesService);
      // Platen keeps only the hash, so the demo keeps the secret, as a computer would.
      const file = path.join(stateDir, 'device-token');
      if (demo.globex.isNew) await writeFile(file, await addDevice(demo), { mode: 0o600 });
      const token = await readFile(file, 'utf8').catch(() => '');
      try {
        const device = await devices.authenticate(token);
        const { lpadmin, queue } = setupOf(
          device.address,
          (await devices.destinationOf(device)).name,
        );
        return {
          paragraph: `Print from any application on Linux or a Mac, as member@globex.example:
  ${lpadmin}
  echo 'Hello from Platen' | lp -d ${queue}`,
        };
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        return { paragraph: 'To print from any application, sign in and open Devices.' };
      }
    },
  });

async function addDevice({ app, globex: { id: organizationId } }: Demo): Promise<string> {
  const { id, name } = await app
    .get(Database)
    .inTenant(organizationId, (tx) => tx.member.findFirstOrThrow({ where: { role: 'member' } }));
  const member = { kind: 'member', organizationId, id, name } as const;
  const devices = app.get(DevicesService);
  const { printers } = await devices.overview(member);
  const printerId = printers.find((it) => it.name.includes('office laser'))?.id ?? null;
  const device = { name: 'This computer', printerId, requestKey: randomUUID() };
  return path.posix.basename((await devices.add(member, device)).address);
}
