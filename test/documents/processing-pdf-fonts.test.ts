import { execFileSync } from 'node:child_process';
import { readFile, stat } from 'node:fs/promises';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import sharp from 'sharp';
import { findMissingFonts } from '../../src/documents/processing/pdf/missing-fonts/find-fonts.js';
import { PdfObjects } from '../../src/documents/processing/pdf/missing-fonts/objects.js';
import { drawPdf, makePdf } from '../support/files.js';
import { describeWithPoppler, drawWithPoppler, inkOn } from '../support/poppler.js';
import { absentFont, rawPdf, shownIn, streamOf, utf16 } from '../support/raw-pdf.js';
import { workbench } from '../support/workbench.js';

const { processor, newPath, save, inspect } = workbench();

const JAPANESE = absentFont('Japan1', 'UniJIS-UCS2-H');
const INVOICE = shownIn(JAPANESE, utf16('請求書'));
const hex = (text: string, encoding: string) => iconv.encode(text, encoding).toString('hex');
const simpleFont = (name: string, glyphs: string, entries = '') =>
  `<</Type/Font/Subtype/Type1/BaseFont/${name}${entries}
    /Encoding<</BaseEncoding/WinAnsiEncoding/Differences[128 ${glyphs}]>>>>`;
const CYRILLIC = '/afii10030/afii10074/afii10082';
const byGlyphNumber = (codes: string, map: string) =>
  shownIn(absentFont('Identity', 'Identity-H', '/ToUnicode 6 0 R'), codes, streamOf(map));

const run = (program: string, ...options: string[]) => execFileSync(program, options).toString();
const textOf = (path: string) => run('pdftotext', path, '-').replace(/[\s\u202a-\u202e]/g, '');
const darkIn = async (picture: sharp.Sharp) =>
  (await picture.greyscale().raw().toBuffer()).map((value) => Number(value < 128));
const previewOf = async (path: string) =>
  darkIn(sharp(await processor.preview('acme', { path, page: 1, width: 800 })));
const printOf = async (path: string) =>
  darkIn(await drawWithPoppler(await readFile(path), 1, '-r', '144'));

/** The share of the dark pixels of two pictures that both have. */
function overlap(a: Uint8Array, b: Uint8Array) {
  return (
    a.filter((dark, at) => dark && b[at]).length / a.filter((dark, at) => dark || b[at]).length
  );
}

/** Returns the stored file. */
async function expectEmbedded(pdf, text: string) {
  const { path, warnings } = await inspect(pdf);
  expect([textOf(path), warnings]).toEqual([text, []]);
  expect(run('pdffonts', path)).toMatch(/\+Substitute +CID Type 0C +\S+ +yes yes/);
  expect(overlap(await previewOf(path), await printOf(path))).toBeGreaterThan(0.6);
  return path;
}

describeWithPoppler('a font that a PDF does not embed', () => {
  test.each([
    ['Japan1', 'UniJIS-UCS2-H', 'utf-16be', '請求書～〜①'],
    ['Japan1', 'UniJIS-UTF16-H', 'utf-16be', '𠮟責'],
    ['Japan1', '90ms-RKSJ-H', 'shift_jis', 'No.1請求ｶﾅ'],
    ['Japan1', 'EUC-H', 'euc-jp', '請求書A'],
    ['GB1', 'UniGB-UCS2-H', 'utf-16be', '发票℃'],
    ['GB1', 'GBK-EUC-H', 'gbk', '发票12'],
    ['CNS1', 'ETen-B5-H', 'big5', '發票'],
    ['Korea1', 'KSCms-UHC-H', 'cp949', '청구서'],
    ['Korea1', 'UniKS-UCS2-H', 'utf-16be', '大韓民國'],
  ])('is embedded for %s in %s', async (ordering, cmap, encoding, text) => {
    const pdf = rawPdf(shownIn(absentFont(ordering, cmap), hex(text, encoding)));
    expect((await stat(await expectEmbedded(pdf, text))).size).toBeLessThan(10_000);
  });

  test.each([
    ['numbered characters', shownIn(absentFont('Japan1', 'Identity-H'), '034b034d'), 'あい'],
    ['Cyrillic in Helvetica', shownIn(simpleFont('Helvetica', CYRILLIC), '80818221'), 'Мир!'],
    ['Polish in Times', shownIn(simpleFont('Times-Bold', '/aogonek'), '6d806b61'), 'mąka'],
    ['Thai', shownIn(simpleFont('Angsana', '/uni0E01/uni0E32'), '8081'), 'กา'],
    [
      'glyph numbers with a map to Unicode',
      byGlyphNumber(
        '000100020005',
        '1 beginbfrange <0001> <0002> <03b1> endbfrange 1 beginbfchar <0005> <0416> endbfchar',
      ),
      'αβЖ',
    ],
    [
      'a Chinese font that is declared as a simple one',
      shownIn('<</Type/Font/Subtype/TrueType/BaseFont/#CB#CE#CC#E5>>', hex('发票A', 'gbk')),
      '发票A',
    ],
    ['a font in an object stream', { ...INVOICE, packed: true }, '請求書'],
    [
      'a font that a page inherits, written in place',
      { content: INVOICE.content, tree: `/Resources<</Font<</F ${JAPANESE}>>>>` },
      '請求書',
    ],
    [
      'text in a form XObject',
      {
        page: '/Resources<</XObject<</X 5 0 R>>>>',
        content: '/X Do',
        objects: [
          streamOf(
            INVOICE.content,
            `/Subtype/Form/BBox[0 0 400 200]/Resources<</Font<</F ${JAPANESE}>>>>`,
          ),
        ],
      },
      '請求書',
    ],
    [
      'escaped text after an inline image and a restored font',
      {
        ...INVOICE,
        content: String.raw`BT /F 40 Tf ET q BT /G 9 Tf ET BI/W 2/H 1/BPC 8/CS/G ID (( EI Q
          BT 40 90 Td [(0B)-20(N\()(\146\370)] TJ ET`,
      },
      'あ丨書',
    ],
  ])('is embedded for %s', async (_, pdf, text) => {
    await expectEmbedded(rawPdf(pdf), text);
  });

  test('prints each character where, and as, the original is drawn', async () => {
    const pdf = rawPdf(shownIn(absentFont('Japan1', '90ms-RKSJ-H'), hex('請求 書  です', 'sjis')));
    const printed = await printOf((await inspect(pdf)).path);
    expect(overlap(await previewOf(await save(pdf)), printed)).toBeGreaterThan(0.6);
  });

  test('keeps vertical text in its column', async () => {
    const pdf = rawPdf(shownIn(absentFont('Japan1', '90ms-RKSJ-V'), hex('ノート', 'sjis')));
    const [, , width, height] = await inkOn(await readFile(await expectEmbedded(pdf, 'ノート')));
    expect(height / width).toBeGreaterThan(3);
  });

  test('is embedded for a form’s answer, and the form keeps its attachments', async () => {
    const pdf = rawPdf({
      catalog: `/AcroForm<</Fields[5 0 R]>>/Names<</EmbeddedFiles<</Names[
        (1)<</F(z.txt)/EF<</F 7 0 R>>>>(2)<</F(a.txt)/EF<</F 6 0 R>>>>]>>>>`,
      page: '/Annots[5 0 R]',
      objects: [
        `<</Subtype/Widget/F 4/FT/Tx/T(a)/V<feff${utf16('請求書')}>/Rect[0 0 400 200]/AP<</N 6 0 R>>>>`,
        streamOf(
          INVOICE.content,
          `/Subtype/Form/BBox[0 0 400 200]/Resources<</Font<</F ${JAPANESE}>>>>`,
        ),
        streamOf('Terms'),
      ],
    });
    const source = await inspect(pdf);
    const outPath = newPath();
    await processor.extract('acme', { path: source.path, source, outPath, index: 0 });
    expect([source.attachments[0], await readFile(outPath, 'utf8')]).toEqual(['z.txt', 'Terms']);
    expect(overlap(await previewOf(source.path), await printOf(source.path))).toBeGreaterThan(0.6);
  });

  /** Each page declares the font anew, as in a merged file. */
  const japanesePages = (texts: string[], options = {}) =>
    drawPdf((pdf) => {
      for (const text of texts) {
        const CIDSystemInfo = { Registry: new String('Adobe'), Ordering: new String('Japan1') };
        const named = { Type: 'Font', BaseFont: 'Absent' };
        const font = pdf.ref({
          ...named,
          Subtype: 'Type0',
          Encoding: 'UniJIS-UCS2-H',
          DescendantFonts: [{ ...named, Subtype: 'CIDFontType0', CIDSystemInfo }],
        });
        font.end();
        pdf.addPage({ size: [400, 200] }).page.fonts.J = font;
        pdf.addContent(`BT /J 40 Tf 1 0 0 -1 20 90 Tm <${utf16(text)}> Tj ET`);
      }
    }, options);

  test.each([{ ownerPassword: 'owner' }, { userPassword: 'open' }])(
    'is embedded in a PDF with %j',
    async (lock) => {
      const permissions = { printing: 'highResolution' };
      const pdf = await japanesePages(['請求書'], { ...lock, permissions, pdfVersion: '1.7' });
      expect(textOf((await inspect(pdf, { password: 'open' })).path)).toBe('請求書');
      expect(run('pdffonts', (await inspect(pdf, { password: 'open' })).path)).toContain('+Sub');
    },
  );

  test('is embedded once for 300 pages of 3,000 different characters', async () => {
    const kanji = (at: number) => String.fromCharCode(0x4e00 + (at % 3000));
    const texts = Array.from({ length: 300 }, (_, page) =>
      Array.from({ length: 1000 }, (_, index) => kanji(10 * page + index)).join(''),
    );
    const { path, pageCount, warnings } = await inspect(await japanesePages(texts));
    expect([pageCount, warnings]).toEqual([300, []]);
    expect((await stat(path)).size).toBeLessThan(2_500_000);
    expect(run('pdffonts', '-f', '300', path)).toMatch(/\+Substitute.* yes yes/);
  });

  test.each([
    ['glyph numbers alone', shownIn(absentFont('Identity', 'Identity-H'), '00240025')],
    ['an unknown encoding', shownIn(absentFont('Japan1', 'UniJIS-UTF8-H'), 'e38182')],
    ['a script that no font has', shownIn(simpleFont('Absent', '/uni1780'), '80')],
    ['Arabic letters with no form', byGlyphNumber('0001', 'beginbfchar <0001> <0628> endbfchar')],
  ])('gets a warning for %s', async (_, pdf) => {
    expect((await inspect(rawPdf(pdf))).warnings).toEqual([
      { code: 'characters_missing', message: expect.stringContaining('(Absent)') },
    ]);
  });

  test.each([
    ['Helvetica', makePdf()],
    [
      'Western text in a font that also lists Cyrillic',
      shownIn(simpleFont('Arial', CYRILLIC), 'e9'),
    ],
    ['the Symbol font', shownIn(simpleFont('Symbol', '/alpha'), '80')],
    ['a Japanese font that is not used', { ...INVOICE, content: '0 0 9 9 re f' }],
    ['the invisible text of a scan', { ...INVOICE, content: `3 Tr ${INVOICE.content}` }],
  ])('is left alone for %s', async (_, pdf) => {
    const file = pdf instanceof Promise ? pdf : rawPdf(pdf);
    expect(await inspect(file)).toMatchObject({ replaced: false, warnings: [] });
  });
});

test('looks for fonts in any damaged PDF without failing', async () => {
  const pdf = rawPdf(INVOICE).toString('latin1');
  const piece = fc.constantFrom(...'<< >> [ ] ( ) / 5 0 R obj endobj stream ID %'.split(' '));
  const edit = fc.tuple(fc.nat(pdf.length), fc.nat(12), fc.oneof(piece, fc.string()));
  await fc.assert(
    fc.asyncProperty(fc.array(edit, { maxLength: 8 }), async (edits) => {
      const damaged = edits.reduce(
        (text, [at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut),
        pdf,
      );
      const fonts = findMissingFonts(new PdfObjects(await save(Buffer.from(damaged, 'latin1'))));
      expect(fonts.length).toBeLessThanOrEqual(1);
    }),
    { seed: 20261221, numRuns: 300 },
  );
});

test('finds a font wherever it lies in a large file', async () => {
  for (let padding = 65_150; padding < 65_500; padding += 7) {
    const pdf = rawPdf({ ...INVOICE, content: ' '.repeat(padding) });
    expect(findMissingFonts(new PdfObjects(await save(pdf)))).toHaveLength(1);
  }
});
