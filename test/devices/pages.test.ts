import { describe, expect, test } from '@jest/globals';
import { parseDocument, DomUtils } from 'htmlparser2';
import { MAX_DEVICES_PER_MEMBER } from '../../src/devices/limits.js';
import { addressOf, appleProfile, setupOf } from '../../src/devices/setup.js';
import { Config } from '../../src/platform/config/config.js';
import { describeInBrowser, launchChromium, openTab, pageFaults } from '../support/browser.js';
import { addressOn } from './ipp-client.js';
import { addDevice, office, portal, usePortal } from './office.js';

usePortal();

const HOLD = { name: 'Phone', printer: 'hold' };
const revokeUrl = async (member) =>
  (await member.get(`${member.org}/devices`)).forms.find(({ action }) => action.endsWith('/revoke'))
    .action;

describe('the Devices page', () => {
  test('shows an address once, and adds no second device on a reload', async () => {
    const { admin, path } = await portal.organization();
    const { hidden } = (await admin.get(`${path}/devices`)).forms.find(
      ({ action }) => action === `${path}/devices`,
    );
    const replies = await Promise.all(
      [1, 2].map(() => admin.post(`${path}/devices`, { ...hidden, ...HOLD })),
    );
    const [added, reloaded] = replies.sort((a, b) => a.status - b.status);
    expect(addressOn(added)).toMatch(`${portal.url.replace('http', 'ipp')}/ipp/`);
    expect(reloaded.words).toContain('“Phone” is already added');
    expect(reloaded.html + (await admin.get(`${path}/devices`)).html).not.toContain('/ipp/');
    expect(await portal.sql('SELECT FROM devices WHERE "memberId" = $1', admin.id)).toHaveLength(1);
  });

  test('lists last use, and lets only the owner revoke', async () => {
    const { org, member } = await office();
    const device = await addDevice(member);
    const listed = async (who) => (await who.get(`${org.path}/devices`)).words;
    expect(await listed(member)).toMatch(/Laptop .*office laser.* Never/);
    expect(await listed(org.admin)).toContain('No devices yet');
    await device.attributes();
    expect(await listed(member)).not.toContain('Never');

    expect((await org.admin.post(await revokeUrl(member))).status).toBe(404);
    await device.attributes();
    expect((await member.follow(member.post(await revokeUrl(member)))).words).toContain(
      'can no longer print',
    );
    await expect(device.print()).rejects.toThrow('HTTP 404');
  });

  test('ends the devices of a member who is removed', async () => {
    const org = await portal.organization();
    const member = await org.member();
    const device = await addDevice(member, 'hold');
    await org.admin.post(`${org.path}/admin/members/${member.id}/remove`);
    await expect(device.print()).rejects.toThrow('HTTP 404');
  });

  test('refuses another organization’s printer, a missing name and one device too many', async () => {
    const [{ id }] = await portal.printers((await office()).member);
    const { admin, path } = await portal.organization();
    const add = async (fields) =>
      (await admin.post(`${path}/devices`, { ...HOLD, ...fields })).words;
    expect(await add({ printer: id })).toContain('not available to you');
    expect(await add({ name: ' ' })).toContain('Enter a name');
    const pages = await Promise.all(
      Array.from({ length: MAX_DEVICES_PER_MEMBER + 1 }, () => add({})),
    );
    expect(pages.filter((words) => words.includes('Revoke one'))).toHaveLength(1);
  });

  test.each([
    ['Mozilla/5.0 (Windows NT 10.0; Win64; x64)', /Windows .*Add-Printer/],
    ['Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7)', /Mac .*lpadmin/],
    [
      'Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X)',
      /iPhone and iPad Download the profile/,
    ],
    ['Mozilla/5.0 (Linux; Android 10; K)', /Android .*Default Print Service/],
    ['Mozilla/5.0 (X11; CrOS x86_64 14541.0.0)', /ChromeOS .*Queue ipp\//],
    ['Mozilla/5.0 (X11; Linux x86_64)', /Linux .*lpadmin/],
  ])('gives the steps for %s first', async (userAgent, steps) => {
    const { admin } = await portal.organization();
    admin.headers = { 'user-agent': userAgent };
    const { page } = await addDevice(admin, 'hold');
    expect(page.words.split('Other systems')[0]).toMatch(steps);
  });

  test('links to an Apple profile for the device’s address', async () => {
    const { admin } = await portal.organization();
    const { page, url } = await addDevice(admin, 'hold');
    const { headers, html } = await portal
      .visitor()
      .get(page.links.find((it) => it.endsWith('.mobileconfig')));
    expect(headers['content-type']).toMatch('application/x-apple-aspen-config');
    expect(html).toContain(
      `<key>Port</key><integer>${url.port}</integer><key>ResourcePath</key><string>${url.pathname.slice(1)}</string><key>ForceTLS</key><false/>`,
    );
  });
});

describe('set-up', () => {
  const address = addressOf(new Config({ PUBLIC_URL: 'https://print.example.com' }), 'secret');

  test('names the port behind HTTPS, where IPP would assume 631', () => {
    expect(address).toBe('ipps://print.example.com:443/ipp/secret');
  });

  test('keeps a printer’s name text in PowerShell', () => {
    expect(setupOf(address, `Bob's ‘desk’; $x, a\\b`).powerShell).toBe(
      `Add-Printer -Name 'Bob''s ‘‘desk’’; $x  a b (Platen)' -IppURL 'https://print.example.com:443/ipp/secret'`,
    );
  });

  test('keeps a printer’s name text in the Apple profile', () => {
    const name = 'R&D </string><key>x</key>';
    const plist = parseDocument(appleProfile('id', address, name), { xmlMode: true });
    const strings = DomUtils.getElementsByTagName('string', plist).map(DomUtils.textContent);
    expect(strings).toEqual(
      expect.arrayContaining([`${name} (Platen)`, 'com.apple.airprint', 'print.example.com']),
    );
  });
});

describeInBrowser('in a browser', () => {
  test('the list and the set-up page pass axe and fit a phone', async () => {
    const [{ org }, browser] = await Promise.all([office(), launchChromium()]);
    try {
      const tab = await openTab(browser, org.admin);
      await tab.goto(`${org.path}/devices`);
      await tab.getByLabel('Name').fill('Work laptop');
      await tab.getByRole('button', { name: 'Add device' }).click();
      await tab.getByText('Other systems').waitFor();
      for (const summary of await tab.locator('summary').all()) await summary.click();
      const faults = await pageFaults(tab);
      await tab.getByRole('link', { name: 'Done' }).click();
      await tab.getByRole('cell', { name: 'Work laptop' }).waitFor();
      expect([...faults, ...(await pageFaults(tab)), ...tab.problems]).toEqual([]);
    } finally {
      await browser.close();
    }
  });
});
