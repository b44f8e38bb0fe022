import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { RasterReader } from '../../src/documents/processing/raster/raster-reader.js';
import { Rasterizer } from '../../src/documents/rasterizer.js';
import { Refusal } from '../../src/platform/errors.js';
import { drawPdf, pdfPages } from '../support/files.js';
import { drawWithPoppler } from '../support/poppler.js';
import { describeWith, findProgram } from '../support/programs.js';
import { CUPS_FILTERS, readRaster } from '../support/raster.js';
import { colorsAt, workbench } from '../support/workbench.js';

const { processor, newPath, save, inspect, print, colors } = workbench();
const QUARTERS = [
  [0.25, 0.25],
  [0.75, 0.25],
  [0.25, 0.75],
  [0.75, 0.75],
];

/** Two A4 pages. The second has a dark top left quarter. */
const twoPages = () =>
  drawPdf((pdf) => {
    pdf.addPage().rect(0, 0, 298, 421).fill('red').rect(298, 421, 298, 421).fill('blue');
    pdf.addPage().rect(0, 0, 298, 421).fill('black');
  });

async function ownRaster(settings = {}, pdf = twoPages()) {
  const raster = await new Rasterizer(processor).rasterize('acme', { newPath }, await save(pdf), {
    format: 'pwg',
    dpi: { x: 50, y: 50 },
    colorSpace: 'srgb_8',
    paper: { name: 'iso_a4_210x297mm', widthMm: 210, heightMm: 297 },
    scale: 'fit',
    sides: 'one',
    backSide: 'normal',
    copies: 1,
    ...settings,
  });
  return buffer(raster.open());
}

/** A URF file of equal pages. By default each row is only the code for "white to the end". */
function urf({
  pages = 1,
  width = 100,
  height = 100,
  dpi = 100,
  bits = 24,
  space = 1,
  row = [128],
}) {
  const header = Buffer.alloc(32);
  header.set([bits, space, 1]);
  [width, height, dpi].forEach((value, at) => header.writeUInt32BE(value, 12 + 4 * at));
  const group = Buffer.from([255, ...row]);
  const rows = Buffer.alloc(Math.min(Math.ceil(height / 256), 1000) * group.length, group);
  const body = Array(pages).fill(Buffer.concat([header, rows]));
  return Buffer.concat([Buffer.from('UNIRAST\0\0\0\0\0'), ...body]);
}

/** Sets a field of a PWG file's first page header. */
async function pwgWith(offset: number, value: number) {
  const file = await ownRaster();
  file.writeUInt32BE(value, 4 + offset);
  return file;
}

test.each(['pwg', 'urf'])('%s becomes a PDF whose pages can be chosen', async (format) => {
  const { source, path, pages } = await print(ownRaster({ format }), { pages: '2' });
  expect(source).toMatchObject({ kind: 'pdf', pageCount: 2, replaced: true, warnings: [] });
  expect(pages).toMatchObject([{ width: 595, height: 841 }]);
  expect(await colors(source.path, QUARTERS)).toEqual(['red', 'white', 'white', 'blue']);
  expect(await colors(path, QUARTERS)).toEqual(['black', 'white', 'white', 'white']);
});

test('a page keeps its shape when the two resolutions differ', async () => {
  const { path } = await inspect(ownRaster({ dpi: { x: 200, y: 100 } }));
  expect((await pdfPages(await readFile(path)))[0]).toMatchObject({ width: 595, height: 842 });
});

test.each([
  ['flipped', 'long-edge'],
  ['flipped', 'short-edge'],
  ['rotated', 'long-edge'],
])('a back side that was %s for %s is upright again', async (backSide, sides) => {
  const { path } = await inspect(ownRaster({ backSide, sides }));
  expect(await colors(path, QUARTERS, 2)).toEqual(['black', 'white', 'white', 'white']);
});

test.each([
  ['sgray_8', 0, 8, [0], 'black'],
  ['sgray_16', 0, 16, [0, 255], 'black'],
  ['srgb_16', 1, 48, [255, 0, 0, 255, 0, 255], 'red'],
  ['adobe-rgb_8', 3, 24, [0, 0, 255], 'blue'],
  ['rgb_8', 5, 24, [0, 255, 0], 'green'],
  ['cmyk_8', 6, 32, [0, 0, 255, 0], 'yellow'],
])(
  'URF in %s has its colour, and white after a row’s early end',
  async (_, space, bits, pixel, color) => {
    const { path } = await inspect(urf({ space, bits, row: [49, ...pixel, 128] }));
    expect(await colors(path, QUARTERS)).toEqual([color, 'white', color, 'white']);
  },
);

test('repeated rows that are too long for deflate to match do not swell the PDF', async () => {
  const row = Array.from({ length: 100 }, () => [129, ...randomBytes(128 * 3)]).flat();
  const file = urf({ width: 12_800, height: 1024, row });
  expect((await stat((await inspect(file)).path)).size).toBeLessThan(4 * file.length);
});

test('text that only starts like a raster stays text', async () => {
  expect(await inspect('RaS2 is how PWG Raster starts.')).toMatchObject({ kind: 'text' });
});

describe('refuses', () => {
  test.each([
    ['no pages', 'empty_file', () => urf({ pages: 0 })],
    ['a page of no width', 'damaged_file', () => urf({ width: 0 })],
    ['no resolution', 'damaged_file', () => urf({ dpi: 0 })],
    ['a page 25 metres wide', 'damaged_file', () => urf({ width: 1000, dpi: 1 })],
    ['a page smaller than a dot', 'damaged_file', () => urf({ dpi: 2 ** 31 })],
    ['a run past the row’s end', 'damaged_file', () => urf({ row: [100, 0, 0, 0] })],
    ['a wrong row length', 'damaged_file', () => pwgWith(392, 7)],
    ['planar colours', 'damaged_file', () => pwgWith(396, 2)],
    ['a huge page', 'too_many_pixels', () => urf({ width: 20_000, height: 20_000 })],
    [
      'the largest numbers',
      'too_many_pixels',
      () => urf({ width: 2 ** 32 - 1, height: 2 ** 32 - 1 }),
    ],
    ['too many pages', 'too_many_pages', () => urf({ pages: 2001 })],
    ['a bomb', 'raster_too_large', () => urf({ pages: 2000, width: 10_000, height: 10_000 })],
  ])('%s', async (_, code, make) => {
    await expect(inspect(make())).rejects.toMatchObject({ code, status: 422, field: 'file' });
  });

  test.each([
    ['cie-lab', () => urf({ space: 2 })],
    ['device6', () => pwgWith(400, 53)],
    ['number 99', () => pwgWith(400, 99)],
    ['srgb at 12 bits', () => urf({ bits: 12 })],
  ])('%s by name', async (name, make) => {
    await expect(inspect(make())).rejects.toMatchObject({
      code: 'unsupported_type',
      message: expect.stringContaining(name),
    });
  });

  test.each(['pwg', 'urf'])('%s that is cut short anywhere, even between pages', async (format) => {
    const file = await ownRaster({ format });
    const header = format === 'pwg' ? 'PwgRaster' : file.subarray(12, 44);
    const lengths = fc.sample(fc.integer({ min: 14, max: file.length - 1 }), {
      seed: 1,
      numRuns: 30,
    });
    for (const length of [file.lastIndexOf(header), file.length - 1, ...lengths]) {
      await expect(inspect(file.subarray(0, length))).rejects.toMatchObject({
        code: 'truncated_file',
      });
    }
  });
});

test.each(['pwg', 'urf'])('%s with any bytes changed is read or refused', async (format) => {
  const file = await ownRaster({ format, dpi: { x: 10, y: 10 } });
  // Most of a PWG header is unused, so its fields get changes of their own.
  const position = fc.oneof(fc.nat(file.length - 1), fc.integer({ min: 276, max: 468 }));
  const edits = fc.array(
    fc.tuple(format === 'pwg' ? position : fc.nat(file.length - 1), fc.nat(255)),
    {
      minLength: 1,
      maxLength: 4,
    },
  );
  const outcomes = new Set();
  const survives = fc.asyncProperty(edits, async (changes) => {
    const changed = Buffer.from(file);
    for (const [at, value] of changes) changed[Math.max(at, 13)] = value;
    try {
      const { path, pageCount } = await inspect(changed);
      expect(await pdfPages(await readFile(path))).toHaveLength(pageCount);
      outcomes.add('read');
    } catch (error) {
      // A parser that throws or crashes is also a Refusal, but one with a cause.
      if (!(error instanceof Refusal) || error.cause !== undefined) throw error;
      expect(['too_slow', 'too_complex']).not.toContain(error.code);
      outcomes.add('refused');
    }
  });
  await fc.assert(survives, { seed: 1, numRuns: 100 });
  expect(outcomes.size).toBe(2);
});

const RASTER_TO_PWG = `${CUPS_FILTERS}/rastertopwg`;
const describeWithFilters = describeWith(
  'Ghostscript, CUPS or poppler',
  findProgram('gs') && findProgram('pdftoppm') && existsSync(RASTER_TO_PWG),
);

describeWithFilters('rasters that others made', () => {
  async function ghostscript(device: string, ...options: string[]) {
    const [input, output] = [await save(twoPages()), newPath()];
    const fixed = ['-q', '-r100', `-sDEVICE=${device}`, '-o', output];
    await promisify(execFile)('gs', [...fixed, ...options, input]);
    return readFile(output);
  }
  const pwg = (space: number, bits: number) =>
    ghostscript('pwgraster', `-dcupsColorSpace=${space}`, `-dcupsBitsPerColor=${bits}`);
  const cups = async (type: string) => {
    const raster = await save(ghostscript('cups', '-dcupsColorSpace=19', '-dcupsBitsPerColor=8'));
    const job = ['1', 'user', 'title', '1', '', raster];
    const options = { env: { FINAL_CONTENT_TYPE: type }, encoding: 'buffer' } as const;
    const { stdout } = await promisify(execFile)(RASTER_TO_PWG, job, options);
    expect(stdout.toString('latin1', 0, 4)).toBe(type === 'image/urf' ? 'UNIR' : 'RaS2');
    return stdout;
  };

  test.each([
    ['Ghostscript’s black_1', false, () => pwg(3, 1)],
    ['Ghostscript’s black_8', false, () => pwg(3, 8)],
    ['Ghostscript’s sgray_1', false, () => pwg(18, 1)],
    ['Ghostscript’s sgray_8', false, () => pwg(18, 8)],
    ['Ghostscript’s sgray_16', false, () => pwg(18, 16)],
    ['Ghostscript’s srgb_8', true, () => pwg(19, 8)],
    ['Ghostscript’s srgb_16', true, () => pwg(19, 16)],
    ['Ghostscript’s adobe-rgb_8', true, () => pwg(20, 8)],
    ['Ghostscript’s cmyk_8', true, () => pwg(6, 8)],
    ['CUPS’s PWG Raster', true, () => cups('image/pwg-raster')],
    ['CUPS’s URF', true, () => cups('image/urf')],
  ])('%s looks like its source, to poppler and in the preview', async (_, isColor, make) => {
    const { path, pageCount } = await inspect(make());
    const pdf = await readFile(path);
    const [page, expected] = isColor
      ? [1, ['red', 'white', 'white', 'blue']]
      : [2, ['black', 'white', 'white', 'white']];
    const drawn = await (await drawWithPoppler(pdf, page, '-r', '20')).png().toBuffer();
    expect([await colorsAt(drawn, QUARTERS), await colors(path, QUARTERS, page)]).toEqual([
      expected,
      expected,
    ]);
    expect([pageCount, (await pdfPages(pdf))[0]]).toMatchObject([2, { width: 595, height: 842 }]);
  });

  test('every row is read as it was written', async () => {
    const file = await pwg(19, 8);
    const reader = new RasterReader(await save(file));
    for (const { rows } of readRaster(file)) {
      const page = reader.nextPage();
      const read = [];
      while (read.length < page.height) {
        const row = Buffer.alloc(page.rowBytes);
        read.push(...Array(reader.nextRow(page, row)).fill(row));
      }
      expect(Buffer.concat(read).equals(Buffer.concat(rows))).toBe(true);
    }
    expect(reader.nextPage()).toBeUndefined();
  });
});
