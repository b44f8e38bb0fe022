import { randomBytes } from 'node:crypto';
import { statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import sharp from 'sharp';
import { LIMITS } from '../../src/documents/processing/limits.js';
import { RowEncoder } from '../../src/documents/processing/raster/row-encoder.js';
import { Rasterizer } from '../../src/documents/rasterizer.js';
import { describeWithCups, rasterToPdf } from '../support/cups.js';
import { drawPdf, makePdf, makePhoto, pdfPages } from '../support/files.js';
import { describeWithPoppler, drawWithPoppler } from '../support/poppler.js';
import { readRaster, readRows } from '../support/raster.js';
import { workbench } from '../support/workbench.js';

const { processor, newPath, save } = workbench();
const rasterizer = new Rasterizer(processor);

const SETTINGS = {
  format: 'pwg',
  dpi: { x: 72, y: 72 },
  colorSpace: 'srgb_8',
  paper: { name: 'iso_a4_210x297mm', widthMm: 210, heightMm: 297 },
  scale: 'fit',
  sides: 'one',
  backSide: 'normal',
  copies: 1,
} as const;
const dpi = (x: number, y = x) => ({ dpi: { x, y } });

async function rasterize(pdf, settings = {}, scratch = { newPath }) {
  return rasterizer.rasterize('acme', scratch, await save(pdf), { ...SETTINGS, ...settings });
}

async function rasterBytes(pdf, settings = {}) {
  const raster = await rasterize(pdf, settings);
  const bytes = await buffer(raster.open());
  expect(bytes.length).toBe(raster.size);
  return bytes;
}

const pagesOf = async (pdf, settings = {}) => readRaster(await rasterBytes(pdf, settings));

/** Left, top, right and bottom of what is dark on a grey or colour page, in pixels. */
function inkBox({ rows, bitsPerPixel }) {
  const isDark = (value: number) => value < 128;
  const inked = [...new Set(rows)].filter((row) => row.some(isDark));
  if (inked.length === 0) return undefined;
  const column = (byte: number) => Math.floor(byte / (bitsPerPixel / 8));
  return [
    column(Math.min(...inked.map((row) => row.findIndex(isDark)))),
    rows.indexOf(inked[0]),
    column(Math.max(...inked.map((row) => row.findLastIndex(isDark)))) + 1,
    rows.lastIndexOf(inked.at(-1)) + 1,
  ];
}

function expectNear(box: number[], expected: number[]) {
  expect(box.map((edge, at) => (Math.abs(edge - expected[at]) <= 1 ? expected[at] : edge))).toEqual(
    expected,
  );
}

/** Page n has a mark 10 × n points wide in its top left corner. */
const marked = (pages: number) =>
  drawPdf((pdf) => {
    for (let page = 1; page <= pages; page++)
      pdf
        .addPage()
        .rect(20, 30, 10 * page, 40)
        .fill('black');
  });

describe('headers', () => {
  test('describe the sheet in PWG Raster', async () => {
    const settings = { ...dpi(300, 150), colorSpace: 'sgray_8', quality: 'high' };
    const [{ rows, ...header }] = await pagesOf(marked(1), settings);
    expect(header).toEqual({
      mediaClass: 'PwgRaster',
      paper: 'iso_a4_210x297mm',
      points: [595, 841],
      dpi: [300, 150],
      width: 2480,
      height: 1753,
      colorSpace: 18,
      bitsPerPixel: 8,
      sides: 'one',
      transforms: [1, 1],
      quality: 5,
      copies: 1,
      totalPages: 1,
    });
    expectNear(inkBox({ ...header, rows }), [83, 62, 125, 146]);
  });

  test('describe the sheet in URF', async () => {
    const settings = { format: 'urf', ...dpi(360), sides: 'short-edge', quality: 'draft' };
    const [{ rows, ...header }] = await pagesOf(marked(2), settings);
    expect(header).toEqual({
      dpi: [360, 360],
      width: 2976,
      height: 4209,
      colorSpace: 1,
      bitsPerPixel: 24,
      sides: 'short-edge',
      quality: 3,
      totalPages: 2,
    });
  });
});

describe('placement', () => {
  test.each([
    ['keeps a page of the paper’s size at 100%', [593, 840], 'fit', [1, 0, 594, 840]],
    ['shrinks and centres a larger page', [1190, 1190], 'fit', [0, 123, 595, 718]],
    ['enlarges and centres a smaller page', [100, 200], 'fit', [87, 0, 508, 841]],
    ['centres a smaller page at its actual size', [100, 200], 'actual', [247, 320, 347, 520]],
    ['turns a landscape page at its actual size', [200, 100], 'actual', [247, 320, 347, 520]],
  ])('%s', async (_, size, scale, box) => {
    const pdf = drawPdf((pdf) =>
      pdf
        .addPage({ size })
        .rect(0, 0, ...size)
        .fill('black'),
    );
    expect(inkBox((await pagesOf(pdf, { scale }))[0])).toEqual(box);
  });

  test('cuts a larger page off evenly at its actual size', async () => {
    const pdf = drawPdf((pdf) =>
      pdf
        .addPage({ size: [795, 1041] })
        .rect(120, 130, 10, 40)
        .fill('black'),
    );
    expect(inkBox((await pagesOf(pdf, { scale: 'actual' }))[0])).toEqual([20, 30, 30, 70]);
  });

  test('turns a landscape page anticlockwise, also one that is only rotated', async () => {
    const pdf = drawPdf((pdf) => {
      pdf.addPage({ size: 'A4', layout: 'landscape' }).rect(20, 30, 10, 40).fill('black');
      pdf.addPage().rect(20, 30, 10, 40).fill('black');
      pdf.page.dictionary.data.Rotate = 90;
    });
    const [landscape, rotated] = await pagesOf(pdf);
    expectNear(inkBox(landscape), [30, 812, 70, 822]);
    expectNear(inkBox(rotated), [20, 30, 30, 70]);
  });

  test('draws a large photo whole', async () => {
    const photo = await makePhoto({ width: 1500, height: 2122 });
    const pdf = drawPdf((pdf) => pdf.addPage().image(photo, 0, 0, { width: 595.28 }));
    const [{ rows }] = await pagesOf(pdf, dpi(600));
    const colorAt = (row, x) => [...row.subarray(3 * x, 3 * x + 3)].map((it) => it >> 7).join('');
    const colors = new Set(rows.map((row) => `${colorAt(row, 100)} ${colorAt(row, 4800)}`));
    expect([...colors]).toEqual(['100 001']);
  });

  test('turns a portrait page onto a label that feeds long edge first', async () => {
    const paper = { name: 'custom_label_4x2in', widthMm: 101.6, heightMm: 50.8 };
    const pdf = drawPdf((pdf) =>
      pdf
        .addPage({ size: [144, 288] })
        .rect(20, 30, 10, 40)
        .fill('black'),
    );
    expectNear(inkBox((await pagesOf(pdf, { paper }))[0]), [30, 114, 70, 124]);
  });

  test('draws a field’s value and a font that is not embedded, as the preview does', async () => {
    const pdf = await drawPdf((pdf) => {
      pdf.addPage().font('Helvetica').initForm();
      pdf.formText('name', 100, 600, 300, 60, { value: 'Привет', fontSize: 40 });
    });
    const width = 1190;
    const preview = await processor.preview('acme', { path: await save(pdf), page: 1, width });
    const gray = await sharp(preview).greyscale().raw().toBuffer();
    const rows = Array.from({ length: 1683 }, (_, y) => gray.subarray(y * width, (y + 1) * width));
    const box = inkBox((await pagesOf(pdf, dpi(144)))[0]);
    expect(box[2] - box[0]).toBeGreaterThan(200);
    expectNear(box, inkBox({ rows, bitsPerPixel: 8 }));
  });
});

describe('back sides', () => {
  const CORNERS = {
    'top left': [20, 30, 40, 70],
    'top right': [555, 30, 575, 70],
    'bottom left': [20, 771, 40, 811],
    'bottom right': [555, 771, 575, 811],
  };

  test.each([
    ['normal', 'long-edge', 'top left', [1, 1]],
    ['normal', 'short-edge', 'top left', [1, 1]],
    ['flipped', 'long-edge', 'bottom left', [1, -1]],
    ['flipped', 'short-edge', 'top right', [-1, 1]],
    ['rotated', 'long-edge', 'bottom right', [-1, -1]],
    ['rotated', 'short-edge', 'top left', [1, 1]],
    ['manual-tumble', 'long-edge', 'top left', [1, 1]],
    ['manual-tumble', 'short-edge', 'bottom right', [-1, -1]],
    ['rotated', 'one', 'top left', [1, 1]],
  ])('%s and %s put page 2’s mark at the %s', async (backSide, sides, corner, transforms) => {
    for (const format of ['pwg', 'urf']) {
      const pages = await pagesOf(marked(3), { format, backSide, sides });
      expect(pages.map((page) => page.sides)).toEqual([sides, sides, sides]);
      expectNear(inkBox(pages[0]), [20, 30, 30, 70]);
      expectNear(inkBox(pages[1]), CORNERS[corner]);
      expectNear(inkBox(pages[2]), [20, 30, 50, 70]);
      if (format === 'urf') continue;
      expect(pages.map((page) => page.transforms)).toEqual([[1, 1], transforms, [1, 1]]);
    }
  });

  test('A3 at 600 dpi in colour, drawn in bands, has no seam on either side', async () => {
    const pdf = drawPdf((pdf) => {
      for (let page = 0; page < 2; page++)
        pdf.addPage({ size: 'A3' }).polygon([0, 0], [800, 1191], [0, 1191]).fill('black');
    });
    const paper = { name: 'iso_a3_297x420mm', widthMm: 297, heightMm: 420 };
    const settings = { paper, ...dpi(600), sides: 'long-edge', backSide: 'flipped' };
    const [front, back] = await pagesOf(pdf, settings);
    expect([front.width, front.height]).toEqual([7015, 9921]);
    const offLine = (row, y) => Math.abs(row.indexOf(255) / 3 - (y * 800) / 1191) > 3;
    expect([front.rows.findIndex(offLine), back.rows.toReversed().findIndex(offLine)]).toEqual([
      -1, -1,
    ]);
  });
});

describe('copies', () => {
  test.each([
    ['one', 3, 2, [1, 2, 3, 1, 2, 3]],
    ['long-edge', 2, 2, [1, 2, 1, 2]],
    ['long-edge', 3, 1, [1, 2, 3]],
    ['long-edge', 3, 2, [1, 2, 3, 'blank', 1, 2, 3, 'blank']],
    ['short-edge', 1, 2, [1, 'blank', 1, 'blank']],
  ])('%s with %i pages and %i copies gives %j', async (sides, count, copies, order) => {
    for (const format of ['pwg', 'urf']) {
      const pages = await pagesOf(marked(count), { format, sides, copies, backSide: 'flipped' });
      const numberOf = (box) => (box ? Math.round((box[2] - box[0]) / 10) : 'blank');
      expect(pages.map(inkBox).map(numberOf)).toEqual(order);
      expect(pages.map((page) => page.totalPages)).toEqual(order.map(() => order.length));
    }
  });

  test('a blank back has no dots in black_1, and declares its transform', async () => {
    const settings = { colorSpace: 'black_1', sides: 'long-edge', backSide: 'rotated', copies: 2 };
    const [, back] = await pagesOf(marked(1), settings);
    expect([Buffer.concat(back.rows).some(Boolean), back.transforms]).toEqual([false, [-1, -1]]);
  });

  test('are stored once, and can be read again', async () => {
    const paths = [];
    const scratch = { newPath: () => paths[paths.push(newPath()) - 1] };
    const raster = await rasterize(makePdf({ pages: 2 }), { copies: 50 }, scratch);
    const stored = paths.reduce((sum, path) => sum + statSync(path).size, 0);
    expect(raster.size).toBe(4 + 50 * (2 * 1796 + stored));
    expect((await buffer(raster.open())).equals(await buffer(raster.open()))).toBe(true);
  });
});

test('a task can start at any page, and flips by the page’s place in the document', async () => {
  const [path, outPath] = [await save(marked(2)), newPath()];
  const settings = { ...SETTINGS, sides: 'long-edge', backSide: 'rotated' } as const;
  const drawn = await processor.rasterize('acme', { path, outPath, settings, first: 1 });
  expect(drawn).toEqual({ pageCount: 2, sizes: [statSync(outPath).size] });
  const sheet = { width: 595, height: 841, bitsPerPixel: 24 };
  const { rows } = readRows(await readFile(outPath), 0, sheet);
  expectNear(inkBox({ ...sheet, rows }), [555, 771, 575, 811]);
});

test('black_1 gives each grey its share of dots', async () => {
  const grays = [0, 64, 128, 192, 255];
  const pdf = drawPdf((pdf) => {
    for (const gray of grays) pdf.addPage().rect(0, 0, 600, 850).fill([gray, gray, gray]);
  });
  const shares = (await pagesOf(pdf, { colorSpace: 'black_1' })).map(({ rows }) => {
    const bytes = rows.slice(0, 800).flatMap((row) => [...row.subarray(0, 70)]);
    const dots = bytes.map((byte) => byte.toString(2).replaceAll('0', '')).join('').length;
    return Math.round((100 * dots) / (8 * bytes.length));
  });
  expect(shares).toEqual([100, 75, 50, 25, 0]);
});

test('any rows come back from their encoding', () => {
  const run = fc.tuple(fc.array(fc.nat(255), { minLength: 1, maxLength: 140 }), fc.nat(140));
  const row = fc.tuple(fc.array(run, { maxLength: 4 }), fc.constantFrom(1, 1, 2, 256, 257));
  const page = [
    fc.integer({ min: 1, max: 600 }),
    fc.constantFrom('srgb_8', 'sgray_8', 'black_1'),
    fc.array(row, { minLength: 1, maxLength: 4 }),
  ] as const;
  const roundTrip = fc.property(...page, (width, colorSpace, groups) => {
    const bitsPerPixel = { srgb_8: 24, sgray_8: 8, black_1: 1 }[colorSpace];
    const [written, expected] = [[], []];
    const encoder = new RowEncoder(width, colorSpace, (bytes) => written.push(Buffer.from(bytes)));
    for (const [runs, count] of groups) {
      const values = runs.flatMap(([some, repeats]) => [...some, ...Array(repeats).fill(some[0])]);
      const bytes = Buffer.alloc(Math.ceil((width * bitsPerPixel) / 8));
      const pixels = Int32Array.from({ length: width }, (_, x) => {
        const value = values[x] ?? 255;
        if (colorSpace === 'srgb_8') {
          bytes.set([value, 255 - value, value >> 1], 3 * x);
          return 0xff000000 | bytes.readUIntBE(3 * x, 3);
        }
        if (colorSpace === 'sgray_8') return 0xff000000 | ((bytes[x] = value) * 0x010101);
        bytes[x >> 3] |= (value & 1) << (7 - (x & 7));
        return value & 1 ? 0xff000000 : 0xffffffff;
      });
      for (let n = 0; n < count; n++) encoder.add(pixels);
      expected.push(...Array(count).fill(bytes));
    }
    encoder.flush();
    const file = Buffer.concat(written);
    const { rows, end } = readRows(file, 0, { width, height: expected.length, bitsPerPixel });
    expect([end, Buffer.concat(rows).equals(Buffer.concat(expected))]).toEqual([file.length, true]);
  });
  fc.assert(roundTrip, { seed: 1, numRuns: 150 });
});

describe('refusals', () => {
  test('a raster above the limit, counting its copies', async () => {
    const raw = { width: 600, height: 850, channels: 3 } as const;
    const noise = await sharp(randomBytes(600 * 850 * 3), { raw })
      .jpeg()
      .toBuffer();
    const pdf = await drawPdf((pdf) => pdf.addPage().image(noise, 0, 0));
    const copies = Math.floor(LIMITS.rasterBytes / (await rasterize(pdf)).size);
    expect((await rasterize(pdf, { copies })).size).toBeLessThanOrEqual(LIMITS.rasterBytes);
    await expect(rasterize(pdf, { copies: copies + 1 })).rejects.toMatchObject({
      code: 'raster_too_large',
      status: 422,
      message: expect.stringContaining('4 GB'),
    });
  });

  test.each([
    dpi(0),
    dpi(9600),
    { ...dpi(-300), paper: { name: '', widthMm: -210, heightMm: -297 } },
    { paper: { name: '', widthMm: 1e9, heightMm: 1 } },
    { copies: 0 },
    { copies: 1e6 },
    { format: 'urf', colorSpace: 'black_1' },
    { format: 'urf', ...dpi(600, 300) },
  ])('the settings %j', async (settings) => {
    await expect(rasterize(marked(1), settings)).rejects.toMatchObject({
      code: 'unsupported_setting',
      status: 422,
    });
  });

  test('a file that is no PDF', async () => {
    await expect(rasterize('Hello')).rejects.toMatchObject({ code: 'damaged_file' });
  });
});

describeWithCups('decoded by CUPS', () =>
  describeWithPoppler('and drawn by poppler', () => {
    /** The largest difference of brightness or colour between two pages, over cells of 6 mm. */
    async function difference(pdfs: Buffer[], page: number, isGray: boolean) {
      const [a, b] = await Promise.all(
        pdfs.map(async (pdf) => {
          const picture = await drawWithPoppler(pdf, page, '-r', '150');
          const cells = await picture
            .resize(35, 50, { fit: 'fill', kernel: 'linear' })
            .raw()
            .toBuffer();
          const grayAt = (at) => 0.3 * cells[at] + 0.59 * cells[at + 1] + 0.11 * cells[at + 2];
          return [...cells].map((value, at) => (isGray ? grayAt(at - (at % 3)) : value));
        }),
      );
      return Math.max(...a.map((value, at) => Math.abs(value - b[at])));
    }

    test.each([
      ['pwg', 'srgb_8'],
      ['pwg', 'sgray_8'],
      ['pwg', 'black_1'],
      ['urf', 'srgb_8'],
      ['urf', 'sgray_8'],
    ])('%s in %s looks as poppler draws the PDF', async (format, colorSpace) => {
      const photo = await makePhoto();
      const pdf = await drawPdf((pdf) => {
        const fade = pdf.addPage().linearGradient(50, 0, 550, 0).stop(0, 'orange').stop(1, 'navy');
        pdf.rect(50, 400, 500, 200).fill(fade).circle(150, 720, 70).fill('green');
        pdf.fontSize(60).fillColor('black').text('First page', 50, 80);
        pdf.addPage().image(photo, 200, 60, { width: 300 }).text('Second page', 50, 600);
      });
      const decoded = await rasterToPdf(
        await rasterBytes(pdf, { format, colorSpace, ...dpi(300) }),
      );
      const sheet = { width: 595, height: expect.closeTo(841.5, -0.5) };
      expect(await pdfPages(decoded)).toMatchObject([sheet, sheet]);
      for (const page of [1, 2]) {
        expect(await difference([decoded, pdf], page, colorSpace !== 'srgb_8')).toBeLessThan(25);
      }
    });
  }),
);
