import { describe, expect, test } from '@jest/globals';
import { startIppPrinter } from '../../../sandbox/ipp/index.js';
import { startOidc } from '../../../sandbox/oidc/index.js';
import { operatorIn } from '../../../src/platform/actor.js';
import { IppPrintersService } from '../../../src/printing/transports/ipp-printers.service.js';
import { setUpSso } from '../../identity/sso-site.js';
import { pdfPageTexts } from '../../support/files.js';
import { PASSWORD } from '../../support/portal.js';
import { until } from '../../support/until.js';
import { Visitor } from '../../support/visitor.js';
import {
  acme,
  allPrinted,
  hold,
  holdAnywhere,
  laser,
  member,
  mono,
  portal,
  release,
  releasePage,
  setPolicy,
  statusOf,
  usePortal,
} from './office.js';

usePortal();

const formOf = async (url: string, who: Visitor = member) =>
  (await who.get(url)).forms.find(({ action }) => action === url.split('?')[0])!;

async function signIn(visitor: Visitor, loginPage = `${acme.path}/login`) {
  return visitor.submit(loginPage, { email: member.email, password: PASSWORD });
}

describe('the release page', () => {
  test('prints the member’s held jobs in order, with their settings, and nobody else’s', async () => {
    await hold('b.pdf', { pages: '2-3', copies: '2', color: 'mono' }, 3);
    const theirs = await hold('theirs.pdf', {}, 1, acme.admin);
    await holdAnywhere();
    await hold('a.pdf', { printer: 'warehouse mono' });
    expect((await member.get(releasePage())).words).toMatch(
      /Print 3 jobs here b\.pdf 2 pages · 2 copies · A4 · Black and white .* any\.pdf .* a\.pdf/,
    );
    expect(portal.tray.items).toEqual([]);

    const { words } = await release();
    expect(words).toMatch(/Sent 3 jobs to Acme office laser.*Just released here b\.pdf/);
    expect(words).not.toContain('theirs');
    expect(await allPrinted()).toEqual(['b.pdf', 'any.pdf', 'a.pdf']);
    const [first] = portal.tray.items;
    expect(first.settings).toMatchObject({ copies: 2, color: false });
    expect(await pdfPageTexts(first.bytes!)).toEqual(['Page 2', 'Page 3']);
    expect(await statusOf(theirs)).toBe('held');
    expect((await acme.admin.get(`${acme.path}/admin/audit`)).words).toContain(
      'Released "b.pdf" at Acme office laser.',
    );
  });

  test('prints once and in order when phones release at once through two instances', async () => {
    // Just enough, so that whoever loses the last job finds the allowance used up.
    await setPolicy({ monthlyPages: '6' });
    const names = ['f', 'e', 'd', 'c', 'b', 'a'].map((it) => `${it}.pdf`);
    for (const name of names) await hold(name, { pages: '2' }, 2);
    const other = await portal.instance({ PLATEN_ROLE: 'web' });
    const phones = [portal.url, other.url, other.url].map((url) => new Visitor(url));
    const forms = [];
    for (const phone of phones) {
      await signIn(phone);
      forms.push(await formOf(releasePage(), phone));
    }
    const pages = await Promise.all(
      phones.map((phone, at) => phone.follow(phone.post(releasePage(), forms[at].hidden))),
    );
    for (const { status, html, words } of pages) {
      expect([status, html.match(/notice (good|warn|bad)/g)]).toEqual([200, ['notice good']]);
      expect(words).toMatch(/Just released here f\.pdf.* a\.pdf/);
    }
    expect(await allPrinted()).toEqual(names);
    await other.close();
  });

  test('leaves held what cannot be released, says why, and prints the rest', async () => {
    await setPolicy({ monthlyPages: '3' });
    await hold('first.pdf');
    const long = await hold('long.pdf', {}, 3);
    const damaged = await hold('damaged.pdf', { pages: '1' }, 2);
    await hold('last.pdf');
    await portal.sql(
      'DELETE FROM document_chunks WHERE "documentId" = $1',
      (await portal.job(damaged)).documentId,
    );
    expect((await member.get(releasePage())).words).toContain('too small for 1 job');
    expect((await release()).words).toMatch(
      /Sent 2 jobs.*“long\.pdf” is still held: This job has 3 pages, and 2 of.*“damaged\.pdf” is still held/,
    );
    expect(await allPrinted()).toEqual(['first.pdf', 'last.pdf']);
    expect(await statusOf(long)).toBe('held');
  });

  test('says which settings would change, then prints so and records it on the job', async () => {
    const settings = { color: 'color', sides: 'long-edge', paper: 'a3', tray: '258', copies: '5' };
    const id = await hold('plan.pdf', settings);
    await setPolicy({ maxCopies: '2' });
    const pages = [await member.get(releasePage(mono)), await release(mono)];
    await allPrinted();
    pages.push(await member.get(`${member.org}/jobs/${id}`));
    for (const { words } of pages) {
      expect(words).toContain(
        'Copies: 2 instead of 5. Your organization does not allow more than 2 copies. ' +
          'Paper: A4 instead of A3. Colour: Black and white instead of Colour. ' +
          'Sides: One-sided instead of Two-sided, long edge. Tray: the printer’s default instead of Tray 2.',
      );
    }
    expect(portal.tray.items).toMatchObject([
      { printer: 'Acme warehouse mono', settings: { copies: 2, paper: 'A4' } },
    ]);
  });

  test('prints on an IPP printer what was held for ezeep, and shows a jam beforehand', async () => {
    await hold('plan.pdf', { sides: 'short-edge', copies: '2', quality: '1200' });
    const printer = await startIppPrinter({ tray: portal.tray });
    try {
      const { id } = await portal.app.get(IppPrintersService).add(operatorIn(acme.id), printer.url);
      printer.setTrouble('media-jam-error');
      await portal.sql('UPDATE printers SET "checkedAt" = NULL');
      await until(async () => /jam/i.test((await member.get(releasePage(id))).words));
      printer.setTrouble();
      expect((await release(id)).words).toMatch(/Quality: .* instead of 1200/);
      expect(await allPrinted()).toEqual(['plan.pdf']);
      expect(portal.tray.items[0].settings).toMatchObject({
        copies: 2,
        sides: 'two-sided-short-edge',
      });
    } finally {
      await portal.sql(`DELETE FROM printers WHERE provider = 'ipp'`);
      await printer.close();
    }
  });

  test('keeps the note of a setting that was changed before the job was held', async () => {
    const id = await hold('plan.pdf', { color: 'color' });
    const earlier = [{ code: 'settings_changed', message: 'No staples.' }];
    await portal.sql('UPDATE documents SET warnings = $1', JSON.stringify(earlier));
    await release(mono);
    expect((await portal.job(id)).warnings).toMatchObject([
      { message: expect.stringMatching(/^No staples\..*instead of Colour\.$/) },
    ]);
  });

  test('changes no setting that the page had not announced', async () => {
    const shown = await hold('shown.pdf', { color: 'color', copies: '3' });
    const { hidden } = await formOf(releasePage(mono));
    const later = await hold('later.pdf', { color: 'color' });
    await hold('plain.pdf');
    await setPolicy({ maxCopies: '2' });
    const { words } = await member.follow(member.post(releasePage(mono), hidden));
    expect(words).toContain('“later.pdf” is still held: This printer would change its settings');
    expect(await Promise.all([shown, later].map(statusOf))).toEqual(['held', 'held']);
    await release(mono);
    expect(await allPrinted()).toEqual(['plain.pdf', 'shown.pdf', 'later.pdf']);
  });

  test('releases one job that was chosen under Jobs, and cancels another', async () => {
    const ids = [await hold('kept.pdf'), await hold('one.pdf'), await hold('canceled.pdf')];
    const { location } = await member.get(`${acme.path}/release?printer=${mono}&job=${ids[1]}`);
    expect((await member.get(location)).words).toMatch(/Print 1 job here.*2 other held jobs/);
    await member.submit(location);
    await member.post(`${releasePage()}/cancel`, { job: ids[2] });
    await allPrinted();
    expect(await Promise.all(ids.map(statusOf))).toEqual(['held', 'completed', 'canceled']);
  });

  test('releases nothing that has expired or been canceled since it was opened', async () => {
    const [expired, canceled] = [await hold('expired.pdf'), await hold('canceled.pdf')];
    const { hidden } = await formOf(releasePage());
    await portal.hurryJob(expired);
    await member.post(`${member.org}/jobs/${canceled}/cancel`);
    const { words } = await member.follow(member.post(releasePage(), hidden));
    expect(words).toMatch(/no longer held.*You have no held jobs/);
    expect(await allPrinted()).toEqual([]);
  });

  test('gives nobody another’s job, or a printer that is not theirs to use', async () => {
    const job = await hold('private.pdf');
    const outsider = (await portal.organization()).admin;
    await acme.admin.post(releasePage(), { job });
    await portal.sql('UPDATE printers SET restricted = true WHERE id = $1', mono);
    const replies = [
      await acme.admin.post(`${releasePage()}/cancel`, { job }),
      await member.get(releasePage(mono)),
      await member.post(releasePage(mono)),
      await outsider.get(`${outsider.org}/release/${laser}`),
      await outsider.post(`${outsider.org}/release/${laser}`, { job }),
    ];
    expect(replies.map(({ status }) => status)).toEqual([404, 404, 404, 404, 404]);
    expect((await acme.admin.get(`${releasePage()}?job=${job}`)).words).not.toContain('private');
    expect(await statusOf(job)).toBe('held');
  });
});

describe('scanning the code while signed out', () => {
  test('comes back to the printer after a password', async () => {
    const phone = portal.visitor();
    const { location } = await phone.get(releasePage());
    expect((await signIn(phone, location)).location).toBe(releasePage());
  });

  test('comes back also in a browser that is signed in to another organization', async () => {
    const phone = (await portal.organization()).admin;
    const link = (await phone.get(releasePage())).links.find((it) => it.includes('/login'));
    expect((await signIn(phone, link)).location).toBe(releasePage());
  });

  test('comes back after single sign-on', async () => {
    const oidc = await startOidc();
    try {
      const site = await setUpSso(portal, oidc);
      const [phone, scanned] = [portal.visitor(), `${site.path}/release/${laser}`];
      const link = (await phone.follow(phone.get(scanned))).links.find((it) => it.includes('/sso'));
      const { callback } = await site.approve(phone, { sub: 'phone' }, link);
      expect((await phone.get(callback)).location).toBe(scanned);
    } finally {
      await oidc.close();
    }
  });
});
