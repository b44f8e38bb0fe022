import { describe, expect, test } from '@jest/globals';
import { makePdf } from '../support/files.js';
import { ippOffice } from './office.js';

const office = ippOffice();

async function printed(settings, fields = {}, bytes = undefined, name = undefined) {
  const printer = await office.printer(settings);
  await office.reaches(await printer.print(fields, bytes, name), 'completed');
  expect(printer.tray.items).toHaveLength(1);
  return printer.tray.items[0];
}

describe('what an IPP printer is sent', () => {
  test('is the PDF unchanged where it takes that, with the settings in its own words', async () => {
    const pdf = await makePdf({ pages: 3 });
    const fields = {
      name: 'Prüfung 印',
      copies: '2',
      color: 'mono',
      sides: 'short-edge',
      paper: 'a5',
      tray: 'manual',
      quality: 'high',
      staple: 'staple',
    };
    const item = await printed({ staples: true }, fields, pdf);
    expect([item.jobName, item.bytes.equals(pdf)]).toEqual(['Prüfung 印', true]);
    expect(item.settings).toMatchObject({
      copies: 2,
      'print-color-mode': 'monochrome',
      sides: 'two-sided-short-edge',
      'media-col': {
        'media-source': 'manual',
        'media-size': { 'x-dimension': 14800, 'y-dimension': 21000 },
      },
      'print-quality': 5,
      finishings: 4,
    });
  });

  test('names the paper that the preview shows, also for a PDF of another size', async () => {
    const { settings } = await printed({}, {}, await makePdf({ size: 'LETTER' }));
    expect(settings.media).toBe('iso_a4_210x297mm');
  });

  test.each([
    [['image/urf', 'image/pwg-raster'], 'image/pwg-raster'],
    [['image/urf'], 'image/urf'],
  ])('for %s is %s, which holds the copies itself', async (formats, mediaType) => {
    const item = await printed(
      { formats, resolutions: [360] },
      { copies: '3' },
      await makePdf({ pages: 2 }),
    );
    expect([item.mediaType, item.pages, item.settings.copies]).toEqual([mediaType, 6, undefined]);
  });

  test('is a raster where a printer that takes PDF cannot make the copies', async () => {
    const item = await printed({ maxCopies: 1 }, { copies: '2' });
    expect([item.mediaType, item.pages, item.settings.copies]).toEqual([
      'image/pwg-raster',
      2,
      undefined,
    ]);
  });

  test('leaves stapled copies of a raster to the printer, which staples each', async () => {
    const item = await printed(
      { formats: ['image/urf'], staples: true },
      { copies: '2', staple: 'staple' },
    );
    expect([item.pages, item.settings.copies]).toEqual([1, 2]);
  });

  test('goes by Print-Job to a printer without Create-Job', async () => {
    const item = await printed({ createJob: false }, { name: 'Memo', sides: 'long-edge' });
    expect(item).toMatchObject({
      jobName: expect.stringMatching(/^Memo /),
      settings: { sides: 'two-sided-long-edge' },
    });
  });

  test('is PostScript unchanged where it takes that', async () => {
    const source = Buffer.from('%!PS-Adobe-3.0\n72 72 moveto 144 144 lineto stroke showpage\n');
    const item = await printed(
      { formats: ['application/pdf', 'application/postscript'] },
      {},
      source,
      'plot.ps',
    );
    expect([item.settings['document-format'], item.bytes]).toEqual([
      'application/postscript',
      source,
    ]);
  });
});
