import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import { describeInBrowser, launchChromium, openTab, pageFaults } from '../../support/browser.js';
import { describeWithCups, rasterToPdf, startIppEvePrinter } from '../../support/cups.js';
import { makePdf, pdfPages } from '../../support/files.js';
import { inkOn } from '../../support/poppler.js';
import { PASSWORD } from '../../support/portal.js';
import { freePorts, platen } from '../../support/process.js';

describeInBrowser('with no vendor account', () => {
  describeWithCups('platen serve', () => {
    test('leads from the set-up link to pages on an IPP printer', async () => {
      const folder = await mkdtemp(path.join(tmpdir(), 'platen-first-page-'));
      const [printer, browser] = await Promise.all([
        startIppEvePrinter({ name: 'Front desk', formats: ['image/urf'] }),
        launchChromium(),
      ]);
      const server = platen(['serve'], {
        PLATEN_DATA_DIR: folder,
        PORT: String(await freePorts()),
        PLATEN_OUTBOUND_ALLOW: `localhost:${printer.port}`,
      });
      try {
        const [setupLink] = await server.prints(/http\S+\/setup\/\S+/);
        const tab = await openTab(browser, { origin: new URL(setupLink).origin, cookie: '' });
        const press = (name: string) => tab.getByRole('button', { name, exact: true }).click();
        const follow = (name: string) => tab.getByRole('link', { name, exact: true }).click();
        const completed = () => tab.locator('[data-status=completed]').first().waitFor();
        const nextStep = () => tab.locator('[aria-current=step] h3').innerText();

        await tab.goto(setupLink);
        await tab.getByLabel('Organization name').fill('Acme');
        await tab.getByLabel('Short name').fill('acme');
        await tab.getByLabel('Your email').fill('admin@acme.example');
        await press('Create organization');
        await tab.locator('[name=name]').fill('First admin');
        await tab.locator('[name=password]').fill(PASSWORD);
        await tab.keyboard.press('Enter');

        expect(await nextStep()).toBe('Add a printer');
        expect(await tab.locator('main').innerText()).not.toMatch(/provider|connect/i);
        await follow('Add a printer');
        await tab.getByLabel('Host or address').fill(`localhost:${printer.port}`);
        await press('Add printer');
        await tab.getByRole('heading', { name: 'Front desk' }).waitFor();
        expect(await pageFaults(tab)).toEqual([]);
        await press('Print a test page');
        await completed();

        await follow('Admin');
        expect(await nextStep()).toBe('Let your colleagues in');
        await follow('Print');
        const buffer = await makePdf({ pages: 3 });
        await tab
          .locator('#file')
          .setInputFiles({ name: 'a.pdf', mimeType: 'application/pdf', buffer });
        await press('Print');
        await completed();

        const documents = await printer.documents();
        const pdfs = await Promise.all(documents.map(({ bytes }) => rasterToPdf(bytes)));
        const pages = await Promise.all(pdfs.map(pdfPages));
        expect(pages.map(({ length }) => length)).toEqual([2, 3]);
        const [, , inkWidthMm] = await inkOn(pdfs[0]);
        expect(inkWidthMm).toBeGreaterThan(100);
        expect(tab.problems).toEqual([]);
      } finally {
        await Promise.all([browser.close(), server.stop(), printer.close()]);
        await rm(folder, { recursive: true, force: true });
      }
    }, 300_000);
  });
});
