import { execFileSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { describe, expect, test } from '@jest/globals';
import { certify } from '../../sandbox/kit/authority.js';
import { OperatorService } from '../../src/admin/operator/operator.service.js';
import { JobSweeper } from '../../src/printing/dispatch/job-sweeper.js';
import { runCommandFor } from '../../src/printing/transports/agents/run-command.js';
import { describeInBrowser, launchChromium, openTab, pageFaults } from '../support/browser.js';
import { platen } from '../support/process.js';
import { startBalancer } from './balancer.js';
import { agentOffice, startAgent } from './office.js';

const office = agentOffice();
const page = () => `${office.organization.path}/admin/agents`;
const press = (action: string) =>
  office.organization.admin.submit(page(), {}, { action: `${page()}/${action}` });
const tokenOn = ({ words }) => /PLATEN_AGENT_TOKEN=(\S+)/.exec(words)[1];

describe('Admin → Agents', () => {
  test('shows a command that works, once', async () => {
    const { admin } = office.organization;
    const printer = await office.standIn();
    expect((await admin.get(page())).words).toContain('No agents yet');
    const fields = { name: 'Leeds', address: printer.url };
    const shown = await admin.submit(page(), fields);
    const token = tokenOn(shown);
    expect(shown.words).toContain(
      `platen agent run --portal ${office.portal.url} --printer ${printer.url} `,
    );
    office.closeAfterTest(await startAgent(office.portal.url, token, [printer.url]));
    await office.row(printer.url);
    const list = await admin.get(page());
    expect(list.words).toMatch(/Leeds Online Last seen .* Office printer .* Ready/);
    const again = await admin.submit(page(), fields);
    expect(again.words).toContain('already an agent called "Leeds"');
    expect(list.html + again.html).not.toContain(token);
  });

  test('refuses a bad name or address, and keeps what was typed', async () => {
    const { admin } = office.organization;
    expect((await admin.submit(page(), { name: ' ' })).words).toContain(
      'Enter a name for the agent.',
    );
    const refused = await admin.submit(page(), { name: 'Leeds', address: 'lpd://printer.example' });
    expect([refused.status, refused.words]).toEqual([
      422,
      expect.stringContaining('Enter a host such as'),
    ]);
    expect(refused.html).toContain('lpd://printer.example');
    expect(await office.portal.sql('SELECT FROM agents')).toEqual([]);
  });

  test('quotes an address, so that a shell reads it as one word', () => {
    const address = `ipp://printer.example/it's;$HOME&a="b"*`;
    const command = runCommandFor('https://print.example.com', 'token', [address]);
    const words = execFileSync('sh', ['-c', `platen() { printf '%s\\n' "$@"; }; ${command}`]);
    expect(String(words).trim().split('\n').at(-1)).toBe(address);
  });

  test('revoking ends the agent with a clear message, and its jobs wait for the new token', async () => {
    const printer = await office.standIn();
    const agent = await office.agent(printer.url);
    await office.row(printer.url);
    await press(`${agent.id}/revoke`);
    await office.row(printer.url, { offline: true });
    const id = await office.print(printer.url);
    expect(await agent.process.ended).toMatchObject({
      code: 78,
      stderr: expect.stringContaining('revoked or replaced'),
    });
    await office.reaches(id, 'queued', /is offline/);

    const action = `${page()}/${agent.id}/token`;
    const { hidden } = (await office.organization.admin.get(page())).forms.find(
      (it) => it.action === action,
    );
    const shown = await office.organization.admin.post(action, hidden);
    expect(shown.words).toContain(`--printer ${printer.url} `);
    const token = tokenOn(shown);
    expect((await office.organization.admin.post(action, hidden)).words).toContain(
      'already replaced',
    );
    await agent.start(undefined, { PLATEN_AGENT_TOKEN: token });
    await office.reaches(id, 'completed');
    expect(agent.process.output.stdout).not.toContain(token);
  });

  test('removing an agent takes its printers, and ends their jobs', async () => {
    const printer = await office.standIn();
    const agent = await office.agent(printer.url);
    await office.row(printer.url);
    await printer.turnOff();
    const id = await office.print(printer.url);
    await press(`${agent.id}/remove`);
    expect((await agent.process.ended).code).toBe(78);
    expect((await office.partner.call('/printers')).body.data).toEqual([]);
    await office.portal.app.get(JobSweeper).sweep();
    await office.reaches(id, 'failed', /printer was removed/);
  });

  test('lets no admin touch another organization’s agent or printer', async () => {
    const printer = await office.standIn();
    const agent = await office.agent(printer.url);
    const { id } = await office.row(printer.url);
    await office.portal.sql('UPDATE printers SET "awaitsApproval" = true WHERE id = $1', id);
    const { admin, path } = await office.portal.organization();
    const actions = ['token', 'revoke', 'remove'].map((it) => `${agent.id}/${it}`);
    for (const action of [...actions, `printers/${id}/approve`, `printers/${id}/ignore`]) {
      expect([action, (await admin.post(`${path}/admin/agents/${action}`)).status]).toEqual([
        action,
        404,
      ]);
    }
  });
});

describe('platen agent run', () => {
  test('says that its organization is suspended, and goes on when that ends', async () => {
    const printer = await office.standIn();
    const agent = await office.agent(printer.url);
    const operator = office.portal.app.get(OperatorService);
    await operator.setSuspended(office.organization.slug, true);
    await agent.process.prints(/This organization is suspended/);
    await operator.setSuspended(office.organization.slug, false);
    await office.reaches(await office.print(printer.url), 'completed');
  });

  test('prints over HTTPS, and only once it trusts the portal’s certificate', async () => {
    const printer = await office.standIn();
    const authority = await certify('Sandbox authority', 1);
    const proxy = office.closeAfterTest(
      await startBalancer([office.portal.url], await certify('portal', 1, authority)),
    );
    const agent = office.closeAfterTest(
      await startAgent(proxy.url, (await office.createAgent()).token, [printer.url]),
    );
    await agent.process.prints(/Not connected .* No secure connection/);
    await agent.kill();
    const NODE_EXTRA_CA_CERTS = `${agent.folder}/authority.pem`;
    await writeFile(NODE_EXTRA_CA_CERTS, authority.cert);
    await agent.start(undefined, { NODE_EXTRA_CA_CERTS });
    await office.reaches(await office.print(printer.url), 'completed');
  });

  test('loads neither Nest nor a database driver, as other commands do', async () => {
    const asUrl = (code: string) => `data:text/javascript,${encodeURIComponent(code)}`;
    const hook = `export function resolve(name, context, next) {
      if (/^(@nestjs|@prisma|pg$)/.test(name)) throw new Error('Loaded ' + name);
      return next(name, context);
    }`;
    const register = `import { register } from "node:module"; register(${JSON.stringify(asUrl(hook))});`;
    const settings = { NODE_OPTIONS: `--import=${asUrl(register)}` };
    expect((await platen(['agent', 'run', '--help'], settings).ended).code).toBe(0);
    expect((await platen(['serve', '--help'], settings).ended).stderr).toContain('Error: Loaded');
  });

  test('refuses a data folder that another agent is using', async () => {
    const printer = await office.standIn();
    const agent = await office.agent(printer.url);
    expect(await agent.run().ended).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Another agent is running'),
    });
    await office.reaches(await office.print(printer.url), 'completed');
  });

  test.each([
    ['--portal http://print.invalid --discover', 'must start with https://'],
    ['--portal https://print.invalid/o/acme --discover', 'with no path'],
    ['--portal https://print.invalid', 'Name a --printer, or use --discover'],
    ['--portal https://print.invalid --printer lpd://x.invalid', 'Enter a host such as'],
    ['--portal https://print.invalid --printer x.invalid', 'PLATEN_AGENT_TOKEN must be set'],
  ])('refuses %s', async (args, message) => {
    const { code, stderr } = await platen(['agent', 'run', ...args.split(' ')], {}).ended;
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
  });
});

describeInBrowser('the pages for agents', () => {
  test('pass axe and fit a phone, with every kind of printer and with the command', async () => {
    const printers = [];
    for (const name of ['Hall', 'Reception', 'Stores', 'Next door']) {
      printers.push(await office.standIn({ name, location: 'Ground floor' }));
    }
    printers[1].setTrouble('media-empty-error');
    await office.agent(...printers.map(({ url }) => url));
    const rows = await Promise.all(printers.map(({ url }) => office.row(url)));
    await office.portal.sql('UPDATE printers SET "awaitsApproval" = true WHERE id = ANY($1)', [
      rows[2].id,
      rows[3].id,
    ]);
    await press(`printers/${rows[3].id}/ignore`);
    const browser = office.closeAfterTest(await launchChromium());
    const tab = await openTab(browser, office.organization.admin);
    await tab.goto(page());
    const faults = await pageFaults(tab);
    await tab.getByLabel('Name').fill('Leeds');
    await tab.getByRole('button', { name: 'Create' }).click();
    await tab.getByText('--discover').waitFor();
    expect([...faults, ...(await pageFaults(tab)), ...tab.problems]).toEqual([]);
  }, 200_000);
});
