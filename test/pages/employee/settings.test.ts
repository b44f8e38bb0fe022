import { randomUUID } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { DomUtils } from 'htmlparser2';
import { makePhoto } from '../../support/files.js';
import { until } from '../../support/until.js';
import type { Page } from '../../support/visitor.js';
import {
  acme,
  fieldsOf,
  inkjet,
  laser,
  member,
  mono,
  optionsOf,
  pdf,
  portal,
  print,
  printed,
  review,
  usePortal,
} from './office.js';

usePortal();

describe('printers and settings', () => {
  const start = async () => fieldsOf(await member.get(`${member.org}/print`));

  test('start as they were last, apart from copies, range and time', async () => {
    const lasting = {
      printer: inkjet,
      color: 'mono',
      sides: 'long-edge',
      quality: 'draft',
      pagesPerSheet: '2',
      timeZone: 'Asia/Tokyo',
    };
    const printAt = new Date(Date.now() + 20 * 86_400_000).toISOString().slice(0, 16);
    await print([await pdf('a.pdf')], { ...lasting, copies: '3', pages: '1', printAt });
    expect(await start()).toMatchObject({ ...lasting, copies: '1', pages: '', printAt: '' });
    expect(fieldsOf(await acme.admin.get(`${member.org}/print`))).toMatchObject({
      color: '',
      timeZone: '',
    });
  });

  test('give way to a new policy, and when the printer is gone', async () => {
    await print([await pdf('a.pdf')], { color: 'color', sides: 'one', paper: 'a3' });
    await portal.sql(
      `INSERT INTO print_policies ("organizationId", mono, "twoSided") VALUES ($1, 'force', 'default')`,
      acme.id,
    );
    const fields = await start();
    expect(fields).toMatchObject({ printer: laser, sides: '', paper: 'a3' });
    expect((await member.get(`${member.org}/print`)).html).toMatch(
      /<optgroup label="Default"><option[^>]*>Two-sided, long edge</,
    );
    expect(fields).not.toHaveProperty('color');

    await portal.sql('UPDATE print_preferences SET "printerId" = $1', randomUUID());
    const page = await member.get(`${member.org}/print`);
    expect(page.words).toContain('no longer available');
    expect((await print([await pdf('a.pdf')], fieldsOf(page))).status).toBe(303);
  });

  test('follow the chosen printer, and each other', async () => {
    const labels = (page: Page, name: string) =>
      optionsOf(page, name).map((it) => DomUtils.textContent(it));
    expect(labels(await review({ printer: inkjet }), 'paperType')).toEqual([
      'Plain paper',
      'Plain paper',
      'Photo paper',
    ]);
    const legal = await review({ printer: inkjet, paper: 'legal', sides: 'long-edge' });
    expect(legal.words).toContain('Sides One-sided Changed');
    expect((await review({ printer: mono, color: 'color' })).words).toContain(
      'Black and white Changed',
    );
  });

  test('leave photo mode and its paper when the file is no photo', async () => {
    const photoMode = { printer: inkjet, mode: 'photo', paper: '4x6' };
    const photo = { name: 'a.jpg', bytes: await makePhoto() };
    expect(fieldsOf(await review(photoMode, [photo]))).toMatchObject(photoMode);
    await member.post(
      `${member.org}/print`,
      fieldsOf(await review(photoMode, [await pdf('a.pdf')])),
    );
    expect((await printed(1))[0].settings).toMatchObject({
      paperSize: 'ps_a4',
      paperType: 'pt_plainpaper',
    });
  });

  test('count the pages and sheets that will come out', async () => {
    const files = [await pdf('a.pdf', { pages: 7 }), await pdf('b.pdf', { pages: 3 })];
    const page = await review(
      { pages: '2-', pagesPerSheet: '2', sides: 'long-edge', copies: '2' },
      files,
    );
    expect(page.words).toContain('16 pages on 6 sheets');
  });

  test('stay usable at one vendor while the other is down, and show what is offline', async () => {
    const { admin } = await portal.organization();
    const { office } = portal.epson.addOrganization('Initech');
    portal.epson.setDevice(office, { connected: false });
    await portal.connectEpson(admin, office);
    await portal.connect(admin);
    portal.ezeep.faults.fail('*', { times: Infinity });
    const page = await until(async () => {
      const page = await admin.get(`${admin.org}/print`);
      return page.words.includes(office.id) && page;
    });
    expect(page.words).toMatch(/ezeep Blue \(.*Offline.*This printer is offline/);

    portal.epson.setDevice(office, { connected: true });
    await admin.post(`${admin.org}/print`, fieldsOf(page), [await pdf('a.pdf')]);
    expect(await printed(1)).toMatchObject([{ printerId: office.id }]);
  });
});
