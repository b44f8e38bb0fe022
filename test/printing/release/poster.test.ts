import { expect, test } from '@jest/globals';
import jsQR from 'jsqr';
import { describeInBrowser, launchChromium, openTab, pageFaults } from '../../support/browser.js';
import { pdfPageTexts } from '../../support/files.js';
import { describeWithPoppler, drawWithPoppler } from '../../support/poppler.js';
import { acme, laser, member, mono, portal, releasePage, usePortal } from './office.js';

usePortal();

const poster = (id: string, org = acme.path) => `${org}/admin/printers/${id}/poster`;

test('a poster is for admins, and for no printer of another member or organization', async () => {
  await portal.connect(member);
  const personal = (await portal.printers(member)).find(({ orgWide }) => !orgWide)!;
  const outsider = (await portal.organization()).admin;
  const replies = [
    await acme.admin.get(poster(laser)),
    await member.get(poster(laser)),
    await acme.admin.get(poster(personal.id)),
    await outsider.get(poster(laser, outsider.org)),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 403, 404, 404]);
});

describeInBrowser('a printed poster', () => {
  describeWithPoppler('as poppler draws it', () => {
    test('is one sheet of A4 or Letter, whose code opens the release page', async () => {
      const long = 'Wide words '.repeat(18);
      await portal.sql('UPDATE printers SET name = $2, location = $2 WHERE id = $1', mono, long);
      const browser = await launchChromium();
      try {
        const tab = await openTab(browser, acme.admin);
        for (const id of [laser, mono]) {
          await tab.goto(poster(id));
          expect([...(await pageFaults(tab)), ...tab.problems]).toEqual([]);
          await tab.emulateMedia({ colorScheme: 'dark' });
          for (const format of ['A4', 'Letter']) {
            const pdf = await tab.pdf({ format });
            const texts = await pdfPageTexts(pdf);
            expect(texts).toEqual([expect.stringMatching(/^Scan to print your jobs/)]);
            const sheet = await drawWithPoppler(pdf, 1, '-r', '50');
            const { data, info } = await sheet
              .ensureAlpha()
              .raw()
              .toBuffer({ resolveWithObject: true });
            const code = jsQR(new Uint8ClampedArray(data), info.width, info.height);
            expect(code?.data).toBe(portal.url + releasePage(id));
          }
        }
      } finally {
        await browser.close();
      }
    }, 180_000);
  });
});
