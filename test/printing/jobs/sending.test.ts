import { describe, expect, test } from '@jest/globals';
import { makePdf } from '../../support/files.js';
import { until } from '../../support/until.js';
import { ezeep, jobPage, member, portal, usePortal } from './office.js';

usePortal();

describe('printing through ezeep', () => {
  test('delivers the very bytes, with every setting, and deletes them at ezeep', async () => {
    const bytes = await makePdf({ pages: 3, padToBytes: 2_500_000, layout: 'landscape' });
    const settings = {
      copies: '2',
      color: 'mono',
      sides: 'short-edge',
      paper: 'a3',
      orientation: 'landscape',
      tray: '258',
      quality: '1200',
    };
    const id = await portal.print(member, settings, { name: 'Prüfbericht 報告.txt', bytes });
    await portal.jobReaches(id, 'completed');

    const [item, ...others] = portal.tray.items;
    expect(others).toEqual([]);
    expect(item.bytes?.equals(bytes)).toBe(true);
    expect(item).toMatchObject({ jobName: 'Prüfbericht 報告.txt', printer: 'Acme office laser' });
    expect(item.settings).toEqual({
      copies: 2,
      color: false,
      duplex: true,
      duplexmode: 3,
      paper: 'A3',
      paperid: 8,
      orientation: 2,
      trayname: 'Tray 2',
      defaultSource: 258,
      resolution: '1200',
    });
    expect(ezeep.storedFiles()).toEqual([]);
    expect((await member.get(jobPage(id))).words).toMatch(/Queued.*Sending.*Printing.*Completed/);
  });

  test.each(['warehouse mono', 'label printer', 'lobby printer'])(
    'prints on the %s, whose properties have gaps',
    async (printer) => {
      await portal.jobReaches(
        await portal.print(member, { printer, orientation: 'landscape' }),
        'completed',
      );
      expect(portal.tray.items).toMatchObject([{ printer: `Acme ${printer}` }]);
    },
  );

  test('ends a job for a pull queue as held for release', async () => {
    await portal.jobReaches(
      await portal.print(member, { printer: 'AnyPrinter' }),
      'held_for_release',
    );
    expect(portal.tray.items).toEqual([]);
  });

  test.each([
    [{ printer: 'warehouse mono', color: 'color' }, 'is not available on this printer'],
    [{ copies: '0' }, 'whole number from 1 up'],
    [{ copies: '1000' }, 'The limit is 999 copies'],
  ])('refuses %j before any upload', async (fields, message) => {
    const reply = await portal.submitPrint(member, fields);
    expect(reply).toMatchObject({ status: 422, words: expect.stringContaining(message) });
    expect(ezeep.calls.count('PrepareUpload')).toBe(0);
  });

  test.each([
    [[1246, 129, 0], 'completed', null],
    [[3011], 'failed', 'code 3011'],
    [[3001], 'failed', 'code 3001'],
    [[1722, 0], 'completed', null],
    [[2], 'unconfirmed', 'no longer knows it'],
  ])('ends a job that reports %j as %s', async (codes, status, reason) => {
    ezeep.jobs.scriptNext(...(codes as [number]));
    const job = await portal.jobReaches(await portal.print(member), status);
    expect(job.reason).toEqual(reason && expect.stringContaining(reason));
  });

  test.each([
    ['office laser', { code: 804 }, 'code 804'],
    ['office laser', {}, 'made no job'],
    ['AnyPrinter', { code: 1048579 }, 'no printer driver'],
  ])('fails a job when the %s answers HTTP 200 with %j', async (printer, body, reason) => {
    ezeep.faults.reply('Print', { status: 200, body });
    const job = await portal.jobReaches(await portal.print(member, { printer }), 'failed');
    expect(job.reason).toContain(reason);
  });

  test('reads the printers once for many pages, and drops one that has gone', async () => {
    const age = () =>
      portal.sql(
        `UPDATE connections SET "printersReadAt" = "printersReadAt" - interval '2 minutes'`,
      );
    const names = async () => (await portal.printers(member)).map(({ name }) => name);
    ezeep.setPrinterRemoved(ezeep.acme.printers.legacy);
    await age();
    await Promise.all([names(), names(), names()]);
    await until(async () => !(await names()).includes('Acme warehouse mono'));
    expect(ezeep.calls.count('GetPrinter')).toBe(1);
    ezeep.setPrinterRemoved(ezeep.acme.printers.legacy, false);
    await age();
    await until(async () => (await names()).includes('Acme warehouse mono'));
  });
});
