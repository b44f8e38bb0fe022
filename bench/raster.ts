import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createWriteStream, existsSync } from 'node:fs';
import { open, readFile, writeFile } from 'node:fs/promises';
import { devNull } from 'node:os';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import sharp from 'sharp';
import { DocumentProcessor } from '../src/documents/processing/document-processor.js';
import { Rasterizer } from '../src/documents/rasterizer.js';
import { type Scratch, withScratch } from '../src/platform/scratch.js';
import { drawPdf } from '../test/support/files.js';
import { CUPS_FILTERS, readRaster } from '../test/support/raster.js';

const PAGES = 10;
const FILTERS = ['gstoraster', 'pdftoraster'];
const SENTENCE = 'The quarterly figures show steady growth in all regions, led by services. ';

/** Each page has text and a chart, and every fifth a photo of its own. */
async function report(scratch: Scratch, pages: number) {
  const noise = { type: 'gaussian', mean: 128, sigma: 60 } as const;
  const grain = { width: 400, height: 250, channels: 3, background: 'gray', noise } as const;
  const photo = await sharp({ create: grain }).png().toBuffer();
  const jpeg = await sharp(photo).resize(1600, 1000).jpeg().toBuffer();
  const pdf = await drawPdf((pdf) => {
    for (let page = 0; page < pages; page++) {
      pdf
        .addPage()
        .fillColor('black')
        .fontSize(20)
        .text(`Section ${page + 1}`);
      pdf.fontSize(11).text(SENTENCE.repeat(28));
      for (let bar = 0; bar < 12; bar++) {
        pdf.rect(72 + 38 * bar, 480, 28, -10 - ((bar * 37 + page * 11) % 70)).fill('steelblue');
      }
      if (page % 5 === 0) pdf.image(Buffer.from(jpeg), 72, 500, { width: 400 });
    }
  });
  const path = scratch.newPath();
  await writeFile(path, pdf);
  return path;
}

/** The sum of the peaks of the running processes below this one that match, in MB. */
async function peaksBelow(pid: string, command: RegExp): Promise<number> {
  const read = (name: string) => readFile(`/proc/${pid}/${name}`, 'utf8').catch(() => '');
  const [status, line, children] = await Promise.all(
    ['status', 'cmdline', `task/${pid}/children`].map(read),
  );
  const below = await Promise.all(
    (children.match(/\d+/g) ?? []).map((child) => peaksBelow(child, command)),
  );
  const own = command.test(line) ? Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? 0) / 1024 : 0;
  return below.reduce((sum, mb) => sum + mb, own);
}

async function measure(pages: number, command: RegExp, work: () => Promise<unknown>) {
  const started = performance.now();
  const ended = work().then(() => performance.now());
  let mb = 0;
  do mb = Math.max(mb, await peaksBelow(String(process.pid), command));
  while (!(await Promise.race([ended, sleep(20)])));
  return { rate: (1000 * pages) / ((await ended) - started), mb };
}

/** A new parser process draws one page first, as a running server's would have. */
async function platen(scratch: Scratch, path: string, pages: number, dpi: number) {
  const processor = new DocumentProcessor();
  const draw = async (pdf: string) => {
    const raster = await new Rasterizer(processor).rasterize('acme', scratch, pdf, {
      format: 'pwg',
      dpi: { x: dpi, y: dpi },
      colorSpace: 'srgb_8',
      paper: { name: 'iso_a4_210x297mm', widthMm: 210, heightMm: 297 },
      scale: 'fit',
      sides: 'one',
      backSide: 'normal',
      copies: 1,
    });
    await pipeline(raster.open(), createWriteStream(devNull));
  };
  try {
    await draw(await report(scratch, 1));
    return await measure(pages, /workers\/main\.js/, () => draw(path));
  } finally {
    await processor.onApplicationShutdown();
  }
}

async function cups(scratch: Scratch, filter: string, path: string, dpi: number) {
  const outPath = scratch.newPath();
  const output = await open(outPath, 'w');
  const options = `media=A4 printer-resolution=${dpi}dpi pwg-raster-document-type=srgb_8`;
  const result = await measure(PAGES, new RegExp(`${filter}|^(.*/)?gs\0`), () =>
    once(
      spawn(`${CUPS_FILTERS}/${filter}`, ['1', 'user', 'title', '1', options, path], {
        env: { PATH: process.env.PATH, FINAL_CONTENT_TYPE: 'image/pwg-raster' },
        stdio: ['ignore', output.fd, 'ignore'],
      }),
      'exit',
    ),
  );
  await output.close();
  const alike = readRaster(await readFile(outPath)).filter(
    (page) => page.dpi[0] === dpi && page.bitsPerPixel === 24 && page.points[0] === 595,
  );
  if (alike.length !== PAGES) throw new Error(`${filter} did not write the pages asked for.`);
  return result;
}

export const raster = () =>
  withScratch(async (scratch) => {
    if (!FILTERS.every((filter) => existsSync(`${CUPS_FILTERS}/${filter}`))) {
      console.log('cups-filters is not installed: skipped the benchmark "raster".');
      return [];
    }
    const [short, long] = [await report(scratch, PAGES), await report(scratch, 10 * PAGES)];
    const results = [];
    for (const dpi of [300, 600]) {
      const ours = await platen(scratch, short, PAGES, dpi);
      for (const filter of FILTERS) {
        const theirs = await cups(scratch, filter, short, dpi);
        const measure = `Raster at ${dpi} dpi, against ${filter}`;
        results.push(
          { measure, unit: 'pages/s', platen: ours.rate, baseline: theirs.rate },
          { measure, unit: 'MB at peak', platen: ours.mb, baseline: theirs.mb },
        );
      }
      results.push({
        measure: `Raster at ${dpi} dpi, ${10 * PAGES} pages against ${PAGES}`,
        unit: 'MB at peak',
        platen: (await platen(scratch, long, 10 * PAGES, dpi)).mb,
        baseline: ours.mb,
        atMost: 1.1,
      });
    }
    return results;
  });
