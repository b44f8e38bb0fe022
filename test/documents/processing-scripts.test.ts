import { execFileSync } from 'node:child_process';
import { chmod, mkdir, readFile, stat } from 'node:fs/promises';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import sharp from 'sharp';
import { convertOffice } from '../../src/documents/processing/office/convert.js';
import { directionalRuns } from '../../src/documents/processing/typesetting/bidi.js';
import { looksJapanese } from '../../src/documents/processing/typesetting/font-fallback.js';
import { LineBreaker } from '../../src/documents/processing/typesetting/lines.js';
import { Shaper } from '../../src/documents/processing/typesetting/shaper.js';
import { typeset } from '../../src/documents/processing/typesetting/typeset.js';
import { makeDocx } from '../support/files.js';
import { describeWith, findProgram } from '../support/programs.js';
import { absentFont, rawPdf, utf16 } from '../support/raw-pdf.js';
import { PLAIN, workbench } from '../support/workbench.js';

const { processor, newPath, save, inspect, print } = workbench();
const SAMPLES = [
  ['SourceHanSansCN', '请于三月二日开会'],
  ['SourceHanSansCN', '臺灣繁體中文'],
  ['BIZUDGothic', '請求書をお送りします'],
  ['NanumGothic', '회의 안내'],
  ['NotoSansThai', 'น้ำที่ญี่ปุ่น'],
  ['NotoSansDevanagari', 'हिन्दी किताब'],
  ['NotoSansBengali', 'বাংলা কিছু'],
  ['NotoSansGurmukhi', 'ਕਿਤਾਬ'],
  ['NotoSansGujarati', 'કિંમત'],
  ['NotoSansOriya', 'ଓଡ଼ିଆ'.normalize()],
  ['NotoSansTamil', 'தமிழ் கொடு'],
  ['NotoSansTelugu', 'తెలుగు'],
  ['NotoSansKannada', 'ಕನ್ನಡ'],
  ['NotoSansMalayalam', 'കൊച്ചി'],
  ['NotoSansSinhala', 'සිංහල'],
  ['NotoNaskhArabic', 'السلام عليكم'],
  ['NotoSansHebrew', 'שלום עולם'],
  ['NotoEmoji', '✅ ❌ 👍🏽'],
];
const BODY = { face: 'regular', size: 10 } as const;

const run = (program: string, ...options: string[]) => execFileSync(program, options).toString();
const textOf = (path: string) =>
  run('pdftotext', path, '-')
    .replace(/[\u202a-\u202e]/g, '')
    .trim();

/** The box of each word on the first page, in points. */
function wordsOf(path: string) {
  const boxes = run('pdftotext', '-bbox', path, '-').matchAll(
    /xMin="(.+?)".+?xMax="(.+?)".*?>(.*?)</g,
  );
  return [...boxes].map(([, left, right, text]) => ({ text, left: +left, right: +right }));
}

async function darkPixels(picture: Buffer) {
  const pixels = await sharp(picture).greyscale().raw().toBuffer();
  return pixels.filter((value) => value < 128).length;
}
const printedInk = (path: string) =>
  darkPixels(execFileSync('pdftoppm', ['-png', '-scale-to-x', '900', '-scale-to-y', '-1', path]));
const previewInk = async (path: string) =>
  darkPixels(await processor.preview('acme', { path, page: 1, width: 900 }));

describe('shaping', () => {
  const glyphsOf = (text: string, rightToLeft = false) =>
    new Shaper(false)
      .shape({ text, rightToLeft }, 'regular')
      .flatMap(({ clusters }) => clusters.flatMap(({ glyphs }) => glyphs.map(({ id }) => id)));
  const linesOf = (text: string, width: number) =>
    new LineBreaker(new Shaper(false))
      .lines(text, BODY, width)
      .map((line) => line.text.replaceAll('\u200b', ''));

  test('draws a Devanagari short i before its consonant, and forms conjuncts', () => {
    expect(glyphsOf('कि').at(-1)).toBe(glyphsOf('क')[0]);
    expect(glyphsOf('क्ष')).toHaveLength(1);
  });

  test('joins Arabic letters, and mirrors brackets', () => {
    expect(glyphsOf('عع', true)).not.toContain(glyphsOf('ع', true)[0]);
    expect(glyphsOf('(', true)).toEqual(glyphsOf(')'));
  });

  test.each(['👨‍👩‍👧', '🇯🇵', '1️⃣'])('draws %s as one emoji', (emoji) => {
    const shaper = new Shaper(false);
    expect(shaper.widthOf(emoji, BODY)).toBeCloseTo(shaper.widthOf('🎉', BODY));
  });

  test('orders the parts of a right-to-left line for reading', () => {
    const runs = directionalRuns({ text: 'שלום 🎉 12 עולם', rightToLeft: true });
    expect(runs.map(({ text }) => text)).toEqual([' עולם', '12', 'שלום 🎉 ']);
  });

  test('breaks Thai between words', () => {
    expect(linesOf('โรงเรียนหนังสือประชุม', 45)).toEqual(['โรงเรียน', 'หนังสือ', 'ประชุม']);
  });

  test('never starts a Chinese line with a full stop', () => {
    expect(linesOf('会议通知。请到', 41)).toEqual(['会议通', '知。请到']);
  });

  test.each([
    ['お見積りの件', true],
    ['営業部 総務部', true],
    ['销售部 总务部', false],
    ['營業部 總務部', false],
  ])('takes %s for Japanese: %s', (text, expected) => {
    expect(looksJapanese(text)).toBe(expected);
  });

  test('typesets any mixture of scripts, and wraps it without losing a character', async () => {
    const known = fc.constantFrom(
      ...SAMPLES.flatMap(([, text]) => [text, ...text]),
      '\t',
      '\u200d',
    );
    const mixture = fc.string({
      unit: fc.oneof(known, fc.string({ unit: 'binary', maxLength: 1 })),
    });
    await fc.assert(
      fc.asyncProperty(mixture, fc.string({ unit: known }), async (text, drawable) => {
        const blocks = [
          { type: 'preformatted', text },
          { type: 'table', header: [text], rows: [[drawable]] },
        ] as const;
        await typeset(newPath(), blocks, PLAIN);
        const visible = (it: string) => it.normalize().replace(/\s/g, '');
        expect(visible(linesOf(drawable, 30).join(''))).toBe(visible(drawable));
      }),
      { seed: 20261221, numRuns: 40 },
    );
  });
});

describeWith('poppler', findProgram('pdftotext'))('printed text', () => {
  test.each(SAMPLES)('embeds a subset of %s for %s, which can be extracted', async (font, text) => {
    const { source, path } = await print(text);
    expect([source.warnings, textOf(path)]).toEqual([[], text]);
    expect(run('pdffonts', path)).toContain(`+${font}`);
    expect((await stat(path)).size).toBeLessThan(40_000);
    expect(await printedInk(path)).toBeGreaterThan(20);
  });

  test('starts a right-to-left paragraph at the right margin', async () => {
    const words = wordsOf((await print('Hello\nשלום')).path);
    expect(Math.round(words[0].left)).toBe(48);
    expect(Math.round(words[1].right)).toBe(595 - 48);
  });

  test('puts the first column of a Hebrew table at the right', async () => {
    const words = wordsOf((await print('ראשון,שני\n1,2')).path);
    const leftOf = (text: string) => words.find((word) => word.text === text).left;
    expect(leftOf('1')).toBeGreaterThan(leftOf('2'));
  });

  test('keeps tab stops and monospaced columns aligned in every script', async () => {
    const { path } = await print('abcde\t|\n名前\t|\nसूचना\t|\n한국✅  |\fEnd');
    const lefts = wordsOf(path).flatMap(({ text, left }) => (text === '|' ? left : []));
    expect(lefts).toHaveLength(4);
    expect(Math.max(...lefts) - Math.min(...lefts)).toBeLessThan(1);
  });

  test('starts a page at a form feed in tabbed text', async () => {
    const { source, texts } = await print('Plan\n\n08:00\tSet up\n08:30\tOpen\n\f12:00\tLunch');
    expect([source.pageCount, texts[1]]).toEqual([2, expect.stringContaining('Lunch')]);
  });

  test('prints a table of 40 columns in parts, with every number whole', async () => {
    const header = Array.from({ length: 40 }, (_, index) => `Q${index}`);
    const numbers = header.map((_, index) => `${1_000_000 + index}.50`);
    const { path } = await print(`${header}\n${numbers}`);
    expect(textOf(path).split(/\s+/)).toEqual(expect.arrayContaining(numbers));
  });
});

describeWith('poppler', findProgram('pdftoppm'))('fonts that a PDF does not embed', () => {
  const withFont = (ordering: string, encoding: string, text: string, layered = false) =>
    rawPdf({
      catalog: layered ? '/OCProperties<</OCGs[6 0 R]/D<</OFF[6 0 R]>>>>' : '',
      page: '/Resources<</Font<</F 5 0 R>>/Properties<</L 6 0 R>>>>',
      content: `BT /F 40 Tf 20 90 Td <${utf16(text)}> Tj ET ${layered ? '/OC /L BDC 0 0 400 60 re f EMC' : ''}`,
      objects: [absentFont(ordering, `${encoding}-UCS2-H`), '<</Type/OCG/Name(Draft)>>'],
    });

  test.each([
    ['Japan1', 'UniJIS', '請求書'],
    ['GB1', 'UniGB', '发票'],
    ['GB1', 'UniGB', '①℃'],
    ['CNS1', 'UniCNS', '發票'],
    ['Korea1', 'UniKS', '청구서'],
  ])('previews %s (%s) text: %s', async (ordering, encoding, text) => {
    expect(await previewInk(await save(withFont(ordering, encoding, text)))).toBeGreaterThan(1000);
  });

  test('keeps the text of a page that is printed as a picture', async () => {
    const { path } = await print(withFont('Japan1', 'UniJIS', '請求書', true), { pages: '1' });
    const expected = await previewInk(await save(withFont('Japan1', 'UniJIS', '請求書')));
    expect((await printedInk(path)) / expected).toBeCloseTo(1, 0);
  });
});

describeWith('poppler', findProgram('pdftotext'))('answers in a form', () => {
  const form = (value: string, { field = '', redraw = true } = {}) =>
    rawPdf({
      catalog: `/AcroForm<</NeedAppearances ${redraw}/Fields[5 0 R]/DR<</Font<</Helv 6 0 R>>>>>>`,
      page: '/Annots[5 0 R]',
      objects: [
        `<</Type/Annot/Subtype/Widget/F 4/FT/Tx/T(name)/DA(/Helv 20 Tf 0 g)/Rect[20 100 380 140]
          /V<feff${utf16(value)}> ${field}>>`,
        '<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>',
        '<</Subtype/Form/BBox[0 0 360 40]/Length 14>>stream\n0 0 20 20 re f\nendstream',
      ],
    });

  test.each(['Żółć Łęcka', 'Ольга Смирнова', '山田花子', 'किताब', 'السلام'])(
    'shows and prints %s as typed, whole or by page range',
    async (value) => {
      const { source, path } = await print(form(value), { pages: '1' });
      expect([textOf(source.path), textOf(path)]).toEqual([value, value]);
      const shown = await previewInk(await save(form(value)));
      expect(shown / (await printedInk(path))).toBeCloseTo(1, 0);
    },
  );

  test('keeps a field’s alignment', async () => {
    const [word] = wordsOf((await inspect(form('Ольга', { field: '/Q 2' }))).path);
    expect(Math.round(word.right)).toBe(378);
  });

  test('redraws a saved appearance only if the form asks for that', async () => {
    const field = '/AP<</N 7 0 R>>';
    expect((await inspect(form('Ольга', { field, redraw: false }))).replaced).toBe(false);
    expect(textOf((await inspect(form('Ольга', { field }))).path)).toBe('Ольга');
  });

  test.each([
    ['Western text', 'Zoë Müller', ''],
    ['a password', 'Пароль', '/Ff 8192'],
    ['a field that is not for printing', 'Ольга', '/F 0'],
  ])('stores the original bytes for %s', async (_, value, field) => {
    expect((await inspect(form(value, { field }))).replaced).toBe(false);
  });
});

const soffice = findProgram('soffice');
describeWith('LibreOffice', soffice)('an Office file', () => {
  test('gets Platen’s fonts on a host that has none', async () => {
    const noFonts = await save('<fontconfig></fontconfig>');
    const launcher = await save(`#!/bin/sh\nFONTCONFIG_FILE='${noFonts}' exec '${soffice}' "$@"`);
    await chmod(launcher, 0o700);
    const folder = newPath();
    await mkdir(folder);
    const path = await save(makeDocx({ label: '请于 회의 การ किताब தமிழ் 🎉' }));
    const pdf = await convertOffice({
      soffice: launcher,
      path,
      folder,
      extension: 'docx',
      fileName: 'a.docx',
      locale: null,
      to: 'pdf',
    });

    const embedded = await readFile(pdf, 'latin1');
    const fonts = ['SourceHanSans', 'NanumGothic', 'Thai', 'Devanagari', 'Tamil', 'NotoEmoji'];
    expect(fonts.filter((font) => !embedded.includes(font))).toEqual([]);
  }, 90_000);
});
