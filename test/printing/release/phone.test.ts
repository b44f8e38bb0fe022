import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import type { Browser } from 'playwright-core';
import {
  describeInBrowser,
  launchChromium,
  openTab,
  pageFaults,
  PHONE,
} from '../../support/browser.js';
import { launchProfile } from '../../support/chromium.js';
import { PASSWORD } from '../../support/portal.js';
import {
  acme,
  allPrinted,
  hold,
  member,
  mono,
  pdf,
  portal,
  releasePage,
  usePortal,
} from './office.js';

usePortal();

describeInBrowser('on a phone', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());

  const openPhone = (options = {}) =>
    openTab(browser, member, { viewport: PHONE, hasTouch: true, ...options });

  test('a member holds a job, chooses a printer, sees what changes and prints', async () => {
    const tab = await openPhone();
    const { name, bytes } = await pdf('plan.pdf');
    await tab.goto(`${acme.path}/print`);
    await tab.setInputFiles('#file', { name, mimeType: 'application/pdf', buffer: bytes });
    await tab.getByText('1 page on 1 sheet').waitFor();
    await tab.getByLabel('Colour').selectOption('color');
    await tab.getByLabel('Hold until I release it').check();
    await tab.getByRole('button', { name: 'Hold', exact: true }).tap();
    await tab.getByText('It is canceled if it is still held').waitFor();
    const faults = await pageFaults(tab);

    await hold('notes.pdf');
    await tab.goto(`${acme.path}/jobs`);
    faults.push(...(await pageFaults(tab)));
    await tab.getByLabel('Release at').selectOption(mono);
    await tab.getByRole('button', { name: 'Continue' }).tap();
    await tab.getByText('Black and white instead of Colour').first().waitFor();
    faults.push(...(await pageFaults(tab)));
    await tab.setViewportSize(PHONE);
    await tab.getByRole('button', { name: 'Print 2 jobs here' }).tap();
    await tab.locator('[data-status="completed"]').nth(1).waitFor();
    expect([...faults, ...(await pageFaults(tab)), ...tab.problems]).toEqual([]);
    expect(await allPrinted()).toEqual(['plan.pdf', 'notes.pdf']);
  }, 180_000);

  test('one of several jobs can be printed without script', async () => {
    for (const name of ['first.pdf', 'second.pdf']) await hold(name);
    const tab = await openPhone({ javaScriptEnabled: false });
    await tab.goto(releasePage());
    await tab.getByRole('button', { name: 'Print only this' }).last().click();
    await tab.getByText('Sent 1 job').waitFor();
    expect(await allPrinted()).toEqual(['second.pdf']);
  });

  test('Chromium offers to install the portal, with its share target, after sign-in', async () => {
    const profile = await launchProfile();
    try {
      const tab = await profile.newPage();
      const devTools = await profile.newCDPSession(tab);
      const obstacles = async () =>
        (await devTools.send('Page.getInstallabilityErrors')).installabilityErrors;
      await tab.goto(`${portal.url}${acme.path}/login`);
      expect(await obstacles()).not.toEqual([]);

      await tab.getByLabel('Email').fill(member.email);
      await tab.getByLabel('Password').fill(PASSWORD);
      await tab.getByLabel('Password').press('Enter');
      await tab.waitForURL('**/print');
      const { errors, manifest } = await devTools.send('Page.getAppManifest');
      expect([...errors, ...(await obstacles())]).toEqual([]);
      expect(manifest.shareTarget?.action).toBe(`${portal.url}${acme.path}/print/share`);
    } finally {
      await profile.close();
    }
  });

  test('a post that the browser itself begins, as for a share sheet, adds its file', async () => {
    const body = new FormData();
    body.append('file', new Blob(['Milk and eggs']), 'list.txt');
    const multipart = new Response(body);
    const postData = Buffer.from(await multipart.arrayBuffer());
    const tab = await openPhone();
    // Chromium adds the cookie and Sec-Fetch-Site after this, by its own rules.
    const devTools = await tab.context().newCDPSession(tab);
    await devTools.send('Fetch.enable', { patterns: [{ urlPattern: '*/print/share' }] });
    devTools.on('Fetch.requestPaused', ({ requestId }) =>
      devTools.send('Fetch.continueRequest', {
        requestId,
        method: 'POST',
        postData: postData.toString('base64'),
        headers: [
          { name: 'Content-Type', value: multipart.headers.get('content-type')! },
          { name: 'Accept', value: 'text/html' },
        ],
      }),
    );
    await tab.goto(`${acme.path}/print/share`);
    await tab.locator('#files').getByText('list.txt').waitFor();
    expect(await portal.sql('SELECT origin FROM documents')).toEqual([{ origin: 'draft' }]);
  });

  test('another site’s form adds no file and ends no login, also when it is sent again', async () => {
    const form = `<meta name="referrer" content="no-referrer">
      <form method="post" enctype="multipart/form-data" action="${portal.url}${acme.path}/print/share">
      <input type="file" name="file"><button>Send</button></form>`;
    const site = createServer((_, response) =>
      response.setHeader('content-type', 'text/html').end(form),
    );
    await once(site.listen(0, '127.0.0.1'), 'listening');
    try {
      const tab = await openPhone();
      const [cookie] = await tab.context().cookies();
      await tab.context().addCookies([{ ...cookie, sameSite: 'Lax' }]);
      // Another port is the same site, and gets the cookie sent. Another name does not.
      for (const [host, outcome] of [
        ['127.0.0.1', 'That form did not come from'],
        ['localhost', 'Sign in to'],
      ]) {
        await tab.goto(`http://${host}:${site.address().port}/`);
        await tab.setInputFiles('input', {
          name: 'a.txt',
          mimeType: 'text/plain',
          buffer: Buffer.from('a'),
        });
        await tab.getByText('Send').click();
        await tab.getByText(outcome).waitFor();
        await tab.reload();
        await tab.getByText(outcome).waitFor();
      }
      expect(await portal.sql('SELECT FROM documents')).toEqual([]);
      await tab.goto(`${acme.path}/jobs`);
      expect(await tab.title()).toBe('Jobs · Platen');
    } finally {
      site.close().closeAllConnections();
    }
  });
});
