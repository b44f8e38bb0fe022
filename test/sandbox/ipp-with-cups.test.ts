import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { startIppPrinter } from '../../sandbox/ipp/index.js';
import { Tray } from '../../sandbox/tray/index.js';
import { rasterPages } from '../../sandbox/tray/raster.js';
import { describeWithCups, rasterToPdf, startCupsd } from '../support/cups.js';
import { startIppEvePrinter } from '../support/cups.js';
import { drawPdf, makePdf, pdfPages } from '../support/files.js';
import { until } from '../support/until.js';

describeWithCups('through a real cupsd', () => {
  const closers = [];
  const closedLater = (server) => (closers.push(server.close), server);
  let cupsd;
  beforeAll(async () => {
    cupsd = closedLater(await startCupsd());
  });
  afterAll(() => Promise.all(closers.map((close) => close())));

  test.each(['image/pwg-raster', 'image/urf'])(
    'the stand-in printer takes CUPS’s %s, and reads the picture in it',
    async (format) => {
      const tray = new Tray();
      const printer = closedLater(await startIppPrinter({ tray, settings: { formats: [format] } }));
      const queue = format.slice(6);
      await cupsd.addQueue(queue, printer.url);
      const square = await drawPdf((pdf) => pdf.addPage().rect(100, 100, 100, 100).fill('red'));
      await cupsd.lp(queue, square, '-o', 'media=A4', '-o', 'sides=two-sided-long-edge');
      const job = await until(() => printer.jobs.all().find(({ endedAt }) => endedAt));
      expect([job.state, job.message]).toEqual(['completed', undefined]);

      const [{ bytes, mediaType, settings }] = tray.items;
      expect([mediaType, settings.sides]).toEqual([format, 'two-sided-long-edge']);
      const [{ pixels, width, dpi }] = rasterPages(bytes);
      const picture = pixels();
      const colorAt = (points) => {
        const offset = Math.round((points * dpi) / 72) * (width + 1) * 3;
        return [...picture.subarray(offset, offset + 3)];
      };
      expect(colorAt(150)).toEqual([255, 0, 0]);
      expect(colorAt(250)).toEqual([255, 255, 255]);
      expect(await pdfPages(await rasterToPdf(bytes))).toMatchObject([{ width: 595 }]);
    },
  );

  test('ippeveprinter keeps what it gets over TLS, also after both have restarted', async () => {
    const printer = closedLater(await startIppEvePrinter());
    await cupsd.addQueue('eve', printer.secureUrl);
    await cupsd.restart();
    await printer.restart();
    await cupsd.lp('eve', await makePdf(), '-n', '2');
    await until(async () => (await printer.job(1))['job-state'] === 'completed');
    expect(await printer.job(1)).toMatchObject({ copies: '2' });
    const [document, ...others] = await printer.documents();
    expect(await pdfPages(document.bytes)).toMatchObject([{ text: 'Page 1' }]);
    expect(others).toEqual([]);
  });
});
