import { randomUUID } from 'node:crypto';
import { expect, test } from '@jest/globals';
import { rasterPages } from '../../../sandbox/tray/raster.js';
import { pdfPageTexts } from '../../support/files.js';
import { addPrinter, connectEzeep, openOffice, portal, printerPage } from './office.js';

openOffice();

type PrinterPage = ReturnType<typeof printerPage>;

/** Returns the job, and what came out. */
async function printTestPage(printer: PrinterPage, fields = {}) {
  const { words } = await printer.press('test-page', fields);
  expect(words).not.toContain('No test page');
  const [{ id }] = await portal.sql('SELECT id FROM jobs ORDER BY "createdAt" DESC LIMIT 1');
  return { job: await portal.jobReaches(id, 'completed'), item: portal.tray.items.at(-1) };
}

test('names the printer and its settings, and has a back where the printer has two sides', async () => {
  const acme = await portal.organization();
  const duplex = await addPrinter(acme, { name: '受付 Lobby', location: 'By the lift' });
  const { item } = await printTestPage(duplex);
  const [front, back, ...more] = await pdfPageTexts(item.bytes);
  expect(front).toMatch(/受付 Lobby[^]*By the lift[^]*PDF[^]*Two-sided, long edge[^]*Cyan/);
  expect([back, more]).toEqual([expect.stringContaining('Top of the back'), []]);
  expect(item.settings).toMatchObject({ sides: 'two-sided-long-edge' });

  const plain = await addPrinter(acme, { duplex: false, color: false });
  const pages = await pdfPageTexts((await printTestPage(plain)).item.bytes);
  expect(pages).toEqual([expect.not.stringMatching(/Cyan|Turn this sheet/)]);
});

test('prints at once on a hidden, restricted or holding printer of any transport', async () => {
  const acme = await portal.organization();
  await portal.connectEpson(acme.admin, portal.epson.acme.office, { orgWide: 'on' });
  const [epson] = await portal.printers(acme.admin);
  const cases = [
    [printerPage(acme, epson.id), 'chosen'],
    [await addPrinter(acme), 'hidden'],
    [await connectEzeep(acme), 'hidden'],
  ] as const;
  for (const [printer, access] of cases) {
    await printer.save({ access, requiresHold: 'on' });
    const { job } = await printTestPage(printer);
    expect(job).toMatchObject({ name: 'Test page', printerId: printer.id, pageCount: 2 });
  }
});

test('is one job however often its form is sent', async () => {
  const acme = await portal.organization();
  const { id, path } = await addPrinter(acme);
  const fields = { requestKey: randomUUID() };
  const send = async () => (await acme.admin.post(`${path}/test-page`, fields)).location;
  const locations = [...(await Promise.all([send(), send()])), await send()];
  const jobs = await portal.sql('SELECT id FROM jobs WHERE "printerId" = $1', id);
  expect(jobs).toHaveLength(1);
  expect(new Set(locations)).toEqual(new Set([`${acme.path}/jobs/${jobs[0].id}`]));
  await portal.jobReaches(jobs[0].id, 'completed');
});

test('follows the print policy, and says why when it cannot print', async () => {
  const acme = await portal.organization();
  const printer = await addPrinter(acme);
  await acme.admin.post(`${acme.path}/admin/policy`, { mono: 'force', monthlyPages: '3' });
  const { job, item } = await printTestPage(printer);
  expect(job.settings.choices.color).toBe('mono');
  expect((await pdfPageTexts(item.bytes))[0]).not.toContain('Cyan');
  expect((await printer.press('test-page')).words).toContain(
    'No test page was printed. This job has 2 pages, and 1 of this month’s 3 are left.',
  );

  await connectEzeep(acme);
  const [queue] = await portal.sql(
    'SELECT id FROM printers WHERE "organizationId" = $1 AND "holdsJobs"',
    acme.id,
  );
  const page = await printerPage(acme, queue.id).post('test-page', { requestKey: randomUUID() });
  expect(page.words).toContain('No test page was printed. This is a pull queue');
});

test('back sides can be corrected only where Platen draws them', async () => {
  const acme = await portal.organization();
  expect(await (await addPrinter(acme)).words()).not.toContain('Back sides');
  const laser = await connectEzeep(acme);
  expect((await laser.post('back-side', { backSide: 'rotated' })).words).toContain('does not draw');
});

test('on a raster printer, the correction for what the admin sees turns the back side', async () => {
  const acme = await portal.organization();
  const printer = await addPrinter(acme, { formats: ['image/pwg-raster'], color: false });
  const inkedHalf = async (edge: string) => {
    const { item } = await printTestPage(printer, { edge });
    const [, back] = rasterPages(item.bytes);
    const pixels = back.pixels();
    const ink = (half: Buffer) => half.reduce((sum, grey) => sum + 255 - grey, 0);
    return ink(pixels.subarray(0, pixels.length / 2)) > ink(pixels) / 2 ? 'top' : 'bottom';
  };
  expect(await inkedHalf('long-edge')).toBe('top');

  const { html } = await acme.admin.get(printer.path);
  const choice = /value="([\w-]+)"\/><span>They are upside down on the long edge, and correct/;
  await printer.press('back-side', { backSide: choice.exec(html)[1] });
  expect([await inkedHalf('long-edge'), await inkedHalf('short-edge')]).toEqual(['bottom', 'top']);

  await printer.press('back-side', { backSide: '' });
  expect(await inkedHalf('long-edge')).toBe('top');
});
