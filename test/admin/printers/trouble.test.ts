import { expect, test } from '@jest/globals';
import { AgentsService } from '../../../src/printing/transports/agents/agents.service.js';
import { startAgent } from '../../agent/office.js';
import { until } from '../../support/until.js';
import {
  addPrinter,
  audited,
  connectEzeep,
  listOf,
  openOffice,
  portal,
  printerPage,
  startDevice,
} from './office.js';

openOffice();

test('a jam and an outage show to admins, and to members before they print', async () => {
  const acme = await portal.organization();
  const member = await acme.member();
  const { device, press } = await addPrinter(acme, { name: 'Lobby' });
  const printPage = async () => (await member.get(`${acme.path}/print`)).words;
  const overview = async () => (await acme.admin.get(`${acme.path}/admin`)).words;

  device.setTrouble('media-jam-error');
  expect((await press('check')).words).toContain('Needs attention The printer has a paper jam.');
  expect(await printPage()).toContain('The printer has a paper jam. A job for it waits');
  expect(await overview()).toContain('Lobby cannot print The printer has a paper jam.');

  device.setTrouble();
  await device.turnOff();
  expect((await press('check')).words).toContain('Offline The printer does not answer.');
  expect(await printPage()).toContain('This printer is offline.');

  await device.turnOn();
  expect((await press('check')).words).toContain('Ready');
  expect((await printPage()) + (await overview())).not.toMatch(/attention|offline/i);
});

test('a changed certificate stops a job until an admin trusts the one that was shown', async () => {
  const acme = await portal.organization();
  const printer = await addPrinter(acme, { name: 'Vault', tls: true });
  const { device } = printer;
  const printed = () => portal.tray.items.filter((it) => it.printer === 'Vault');
  const trusted = device.certificate().fingerprint256;
  await device.replaceCertificate();
  const shown = device.certificate().fingerprint256;
  const job = await portal.print(acme.admin, { printer: printer.id });
  await until(async () => (await portal.job(job)).reason?.includes('certificate has changed'));

  expect(await printer.words()).toContain(`Trusted ${trusted} New ${shown}`);
  const overview = await acme.admin.get(`${acme.path}/admin`);
  expect(overview.words).toContain('Vault has a new certificate');
  expect(overview.links).toContain(printer.path);

  await device.replaceCertificate();
  await printer.press('check');
  expect((await printer.post('trust', { fingerprint: shown })).words).toContain(
    'no longer presents',
  );
  expect(printed()).toEqual([]);

  expect((await printer.press('trust')).words).toMatch(/Trusted the new certificate.*Ready/);
  await portal.jobReaches(job, 'completed');
  expect(printed()).toHaveLength(1);
  expect((await audited(acme)).at(-1)).toContain(device.certificate().fingerprint256);
});

test('a provider’s printer says when its provider is down or turned off', async () => {
  const acme = await portal.organization();
  const laser = await connectEzeep(acme);
  portal.ezeep.faults.reply('GetPrinter', { status: 500, body: {} }, { times: 10 });
  const { words } = await laser.press('check');
  portal.ezeep.faults.clear();
  expect(words).not.toContain('Checked just now');
  expect(words).toMatch(/ezeep Blue \(.+?\): /);

  await acme.admin.post(`${acme.path}/admin/providers/ezeep`, { mode: 'off' });
  expect((await acme.admin.get(listOf(acme))).words).toContain('Its provider is turned off.');
  expect((await laser.press('test-page')).words).toContain(
    'No test page was printed. The printer’s provider is turned off.',
  );
});

test('an agent’s printer takes a test page after a new certificate, and shows its agent’s absence', async () => {
  const acme = await portal.organization();
  const device = await startDevice({ name: 'Branch printer', tls: true });
  const agents = portal.app.get(AgentsService);
  const { id: agentId, token } = await agents.create(acme.admin.actor, 'Branch');
  const agent = await startAgent(portal.url, token, [device.url]);
  try {
    const { id } = await until(async () => (await portal.printers(acme.admin))[0]);
    const printer = printerPage(acme, id);
    expect(await printer.words()).toMatch(/Ready.*Reached through Agent Branch/);
    expect(await printer.words()).not.toMatch(/Check now|Remove printer/);

    await device.replaceCertificate();
    await printer.press('test-page');
    const fingerprint = device.certificate().fingerprint256;
    await until(async () => (await printer.words()).includes(`New ${fingerprint}`), 80_000);
    await printer.press('trust');
    await until(async () => (await printer.words()).includes('Completed Test page'));
    expect(portal.tray.items.filter((it) => it.printer === 'Branch printer')).toHaveLength(1);

    await agents.revoke(acme.admin.actor, agentId);
    expect(await printer.words()).toContain('agent, “Branch”, is offline. See the agents');
  } finally {
    await agent.close();
  }
}, 180_000);
