import { expect, test } from '@jest/globals';
import { describeWithCups, startCupsd, startIppEvePrinter } from '../support/cups.js';
import { until } from '../support/until.js';
import { ippOffice } from './office.js';
import { expectSamePages, markedPdf } from './pages.js';

const office = ippOffice();
const start = async (options = {}) => office.closeAfterTest(await startIppEvePrinter(options));

describeWithCups('printing to CUPS’s own software', () => {
  test.each([
    ['application/pdf', 'url', [1, 2], '2'],
    ['image/pwg-raster', 'url', [1, 2, 1, 2], undefined],
    ['image/urf', 'url', [1, 2, 1, 2], undefined],
    ['application/pdf', 'secureUrl', [1, 2], '2'],
  ])(
    'ippeveprinter gets the pages as %s at its %s, and the copies once',
    async (format, address, pages, copies) => {
      const printer = await start({ formats: [format] });
      const pdf = await markedPdf();
      const { print } = await office.add(printer[address]);
      await office.reaches(
        await print({ copies: '2', paper: 'letter', name: 'Marks' }, pdf),
        'completed',
      );
      const documents = await printer.documents();
      expect(documents).toHaveLength(1);
      await expectSamePages(documents[0].bytes, pdf, pages);
      const job = await printer.job(documents[0].jobId);
      expect([job['job-name'], job['document-format-supplied'], job.copies]).toEqual([
        'Marks',
        format,
        copies,
      ]);
    },
  );

  test('ippeveprinter is found by host and port, and takes jobs with a tray and two sides in order', async () => {
    const printer = await start();
    const { id, print } = await office.add(`localhost:${printer.port}`);
    expect(await office.row(id)).toMatchObject({
      vendorId: printer.secureUrl,
      certificate: expect.any(String),
    });
    const ids = [];
    for (const name of ['a', 'b', 'c'])
      ids.push(await print({ name, tray: 'main', sides: 'long-edge' }));
    for (const job of ids) await office.reaches(job, 'completed');
    const jobs = await Promise.all(
      (await printer.documents()).map(({ jobId }) => printer.job(jobId)),
    );
    expect(jobs.map((job) => job['job-name'])).toEqual(['a', 'b', 'c']);
    expect(jobs[0]).toMatchObject({
      sides: 'two-sided-long-edge',
      'media-col': expect.stringContaining('media-source=main'),
    });
  });

  test('a queue of cupsd passes the job on to its printer', async () => {
    const printer = await start();
    const cupsd = office.closeAfterTest(await startCupsd());
    await cupsd.addQueue('hall', printer.url);
    const { print } = await office.add(`ipp://127.0.0.1:${cupsd.port}/printers/hall`);
    const pdf = await markedPdf();
    await office.reaches(await print({ paper: 'letter', scale: 'actual' }, pdf), 'completed');
    const [document] = await until(
      async () => (await printer.documents()).length > 0 && printer.documents(),
    );
    // CUPS reverses the pages, since this printer stacks them face up.
    await expectSamePages(document.bytes, pdf, [2, 1]);
  });
});
