import { once } from 'node:events';
import { readdir, readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { expect, test } from '@jest/globals';
import CFB from 'cfb';
import { DocumentProcessor } from '../../src/documents/processing/document-processor.js';
import { makeDocx, makeOdt, makePhoto } from '../support/files.js';
import {
  docxOf,
  MARCH_4,
  odsOf,
  saveAs,
  slidesOf,
  textCell,
  wideXlsx,
  xlsxOf,
} from '../support/office-files.js';
import { describeWith } from '../support/programs.js';
import { PLAIN, workbench } from '../support/workbench.js';

const { processor, folder, newPath, save, inspect, print, colors } = workbench();

/** A compound file whose streams start with the given bytes, in hex. */
function compound(streams: Record<string, string>) {
  const container = CFB.utils.cfb_new();
  for (const [name, hex] of Object.entries(streams)) {
    CFB.utils.cfb_add(container, name, Buffer.from(hex.padEnd(128, '0'), 'hex'));
  }
  return CFB.write(container, { type: 'buffer' });
}

test.each([
  ['docx', makeDocx],
  ['odt', makeOdt],
  ['rtf', () => '{\\rtf1 Hello}'],
  ['doc', () => compound({ WordDocument: 'eca5' })],
  ['xls', () => compound({ Workbook: '09081000', 'MBD1/WordDocument': 'eca5' })],
  ['ppt', () => compound({ 'Current User': '' })],
])('recognises %s', async (extension, make) => {
  expect(await inspect(make())).toMatchObject({ kind: 'office', extension, pageCount: null });
});

test.each([
  ['encrypted_file', () => compound({ EncryptedPackage: '' })],
  ['encrypted_file', () => compound({ WordDocument: `eca5${'00'.repeat(9)}01` })],
  ['encrypted_file', () => compound({ Workbook: '090800002f00' })],
  ['encrypted_file', () => makeOdt('', '<manifest:encryption-data/>')],
  ['damaged_file', async () => (await makeDocx()).subarray(0, -100)],
  ['unsupported_type', () => compound({ Other: '' })],
])('refuses with %s (%#)', async (code, make) => {
  await expect(inspect(make())).rejects.toMatchObject({ code });
});

test('names the ways out when LibreOffice is missing', async () => {
  const source = await inspect(makeDocx());
  const { PATH } = process.env;
  process.env.PATH = folder;
  const without = new DocumentProcessor();
  process.env.PATH = PATH;
  expect(without.canConvertOffice()).toBe(false);
  await expect(
    without.render('acme', { path: source.path, outPath: newPath(), source, layout: PLAIN }),
  ).rejects.toThrow(/LibreOffice is not installed.*Save the file as a PDF/);
});

describeWith('LibreOffice', processor.canConvertOffice())('with LibreOffice', () => {
  test('converts, selects pages and leaves nothing behind', async () => {
    expect((await print(makeDocx({ pages: 3 }), { pages: '2-' })).texts).toEqual([
      'Page 2',
      'Page 3',
    ]);
    expect((await readdir(folder)).filter((name) => name.includes('.office'))).toEqual([]);
  });

  test('brings in nothing that a document links to, from the network or the disk', async () => {
    const requests = [];
    const server = createServer((request, response) => {
      requests.push(request.url);
      response.end();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const origin = `http://127.0.0.1:${server.address().port}`;
    const picture = (href) =>
      `<text:p><draw:frame svg:width="17cm" svg:height="20cm" text:anchor-type="as-char"><draw:image xlink:href="${href}" xlink:type="simple"/></draw:frame></text:p>`;
    const section = (href) =>
      `<text:section text:name="${href}"><text:section-source xlink:href="${href}" text:filter-name="Text"/><text:p>Own words</text:p></text:section>`;
    try {
      const { texts, path } = await print(
        makeOdt(
          picture(pathToFileURL(await save(makePhoto()))) +
            section(pathToFileURL(await save('Another tenant'))) +
            section(`${origin}/text`) +
            picture(`${origin}/picture`),
        ),
      );
      expect(requests).toEqual([]);
      expect(texts[0]).toContain('Own words\nOwn words');
      expect(
        await colors(path, [
          [0.3, 0.4],
          [0.7, 0.4],
        ]),
      ).toEqual(['white', 'white']);
    } finally {
      server.close();
    }
  });

  test('prints the saved results of RTF fields, and counts pages itself', async () => {
    const field = (instruction, result) =>
      `{\\field{\\*\\fldinst ${instruction}}{\\fldrslt ${result}}}`;
    const picture = field(`INCLUDEPICTURE "${pathToFileURL(await save(makePhoto()))}" \\\\d`, '');
    const link = field('HYPERLINK "#top"', 'Saved');
    const { texts, path } = await print(
      `{\\rtf1 ${picture}${link}\\page ${field('{\\b  PAGE }', '9')}}`,
    );
    expect(texts).toEqual(['Saved', '2']);
    expect((await readFile(path)).includes('/Subtype/Image')).toBe(false);
  });

  const named = (fileName: string, locale: string | null = null) => ({
    office: { fileName, locale },
  });
  const run = (xml: string) => `<w:r>${xml}</w:r>`;
  const mark = (type: string) => run(`<w:fldChar w:fldCharType="${type}"/>`);
  const wordField = (instruction: string[]) =>
    mark('begin') +
    instruction
      .map((text) => run(`<w:instrText xml:space="preserve">${text}</w:instrText>`))
      .join('') +
    mark('separate') +
    run('<w:t>Saved</w:t>') +
    mark('end');

  test.each(['rtf', 'docx', 'doc', 'odt'])('keeps the answers of a form in %s', async (type) => {
    const rtfField = (name, data, result = '') =>
      `{\\field{\\*\\fldinst {${name} {\\*\\formfield{${data}}}}}{\\fldrslt ${result}}}`;
    const rtf = (ticked) =>
      `{\\rtf1 ${rtfField('FORMCHECKBOX', `\\fftype1\\ffres${ticked}\\ffhps20\\ffdefres0`)}\\par
      ${rtfField('FORMDROPDOWN', '\\fftype2\\ffres1\\ffhaslistbox\\ffdefres0{\\*\\ffl Rejected}{\\*\\ffl Approved}')}\\par
      ${rtfField('FORMTEXT', '\\fftype0', 'Net 30')}\\par}`;
    const pictures = [];
    for (const ticked of [0, 1]) {
      const { texts, path } = await print(saveAs(folder, rtf(ticked), 'rtf', type));
      expect(texts[0]).toMatch(/^Approved\s+Net 30$/);
      pictures.push(await processor.preview('acme', { path, page: 1, width: 600 }));
    }
    expect(pictures[0].equals(pictures[1])).toBe(false);
  });

  test('follows no link in an RTF field that also names a form field', async () => {
    const link = `INCLUDEPICTURE "${pathToFileURL(await save(makePhoto()))}" \\\\d FORMCHECKBOX`;
    const { path } = await print(`{\\rtf1 Text{\\field{\\*\\fldinst ${link}}{\\fldrslt }}}`);
    expect((await readFile(path)).includes('/Subtype/Image')).toBe(false);
  });

  test.each(['docx', 'doc', 'odt'])('prints the file’s name for a path in %s', async (type) => {
    const docx = docxOf(
      wordField([' FILENAME ']),
      wordField([' FILE', 'NAME \\', 'p \\* MERGEFORMAT ']),
      `<w:fldSimple w:instr=" FILENAME \\p ">${run('<w:t>Saved</w:t>')}</w:fldSimple>`,
    );
    const name = `Café & <Co> 2026.${type}`;
    const { texts } = await print(saveAs(folder, docx, 'docx', type), {}, named(name));
    const shown = type === 'odt' ? name : `Café & _Co_ 2026.${type}`;
    expect(texts).toEqual([[shown, shown, shown].join('\n')]);
  });

  test('prints the saved result of a Word IF or TEMPLATE field', async () => {
    const docx = docxOf(
      wordField([' IF ', '"F" = "F" "Saved" "Other" ']),
      `<w:fldSimple w:instr=" TEMPLATE ">${run('<w:t>Letter.dotx</w:t>')}</w:fldSimple>`,
    );
    expect((await print(docx)).texts).toEqual(['Saved\nLetter.dotx']);
  });

  test.each([
    ['../../--help $(id) #1 %41.docx', '_._.._--help $(id) #1 %41.docx'],
    ['Notes.csv', 'Notes.csv.docx'],
    [`${'é'.repeat(250)}.DOCX`, `${'é'.repeat(110)}.DOCX`],
  ])('takes a file’s name as text alone (%#)', async (name, shown) => {
    const { texts } = await print(docxOf(wordField([' FILENAME '])), {}, named(name));
    expect(texts[0].replaceAll('\n', '')).toBe(shown);
  });

  test.each(['xlsx', 'xls', 'ods'])('shows no path in a header or a cell of %s', async (type) => {
    const xlsx = xlsxOf(
      ['<c t="str"><f>CELL("filename",A1)</f></c>', '<c t="str"><f>LEFT(A1,9)</f></c>'],
      '<headerFooter><oddHeader>&amp;L&amp;Z&amp;F</oddHeader><oddFooter>&amp;L&amp;F</oddFooter></headerFooter>',
    );
    const name = `Costs.${type}`;
    const { texts } = await print(saveAs(folder, xlsx, 'xlsx', type), {}, named(name));
    const cell = type === 'ods' ? `'${name}'#$Costs` : `[${name}]Costs`;
    expect(texts[0].split('\n').sort()).toEqual([cell, cell.slice(0, 9), name, name].sort());
  });

  /** LibreOffice saves the short date as a format of the file's own, where Excel saves number 14. */
  async function xlsWithShortDate() {
    const xls = await saveAs(folder, xlsxOf([MARCH_4]), 'xlsx', 'xls');
    const lastCellFormat = xls.lastIndexOf(Buffer.from('e0001400', 'hex'));
    xls.writeUInt16LE(14, lastCellFormat + 6);
    return xls;
  }

  test.each([
    ['xlsx', () => xlsxOf([MARCH_4])],
    ['xls', xlsWithShortDate],
    [
      'ods',
      () =>
        odsOf(
          '<table:table-cell table:style-name="date" office:value-type="date" office:date-value="2026-03-04"/>',
        ),
    ],
  ])('prints a short date of %s in the locale', async (type, make) => {
    const { texts } = await print(make(), {}, named(`Date.${type}`, 'de-DE'));
    expect(texts[0]).toMatch(/^0?4\.0?3\.(20)?26$/m);
  });

  test.each(['xlsx', 'xls', 'ods'])(
    'lays %s out in the asked orientation, on the chosen paper',
    async (type) => {
      const file = await saveAs(
        folder,
        wideXlsx('<pageSetup paperSize="9" orientation="portrait"/>'),
        'xlsx',
        type,
      );
      const letter = { widthMm: 215.9, heightMm: 279.4 };
      const { pages } = await print(file, { orientation: 'landscape', paper: letter });
      expect(pages).toMatchObject([
        { width: 792, height: 612, text: expect.stringContaining('A B C D E') },
      ]);
    },
  );

  test('keeps a sheet’s own page unless an orientation is asked for', async () => {
    const file = await wideXlsx('<pageSetup paperSize="8" orientation="landscape"/>');
    expect((await print(file)).pages).toMatchObject([{ width: 1191, height: 842 }]);
    const upright = { width: 595, height: 842 };
    expect((await print(file, { orientation: 'portrait' })).pages).toMatchObject([
      upright,
      upright,
    ]);
  });

  test('breaks a line only in a cell that wraps, as Excel does', async () => {
    const { texts } = await print(xlsxOf([textCell('One\n\ntwo'), textCell('Three\nfour', 2)]));
    expect(texts[0]).toContain('One two\nThree\nfour');
  });

  test.each(['pptx', 'ppt', 'odp'])('warns of hidden slides in %s', async (type) => {
    const slides = (hidden) =>
      slidesOf([{ text: 'One' }, { text: 'Two', hidden }, { text: 'Three' }]);
    const { source, texts } = await print(saveAs(folder, slides(true), 'fodp', type), {
      pages: '2',
    });
    expect(texts).toEqual(['Three']);
    expect(source.warnings).toMatchObject([{ code: 'hidden_slides' }]);
    expect((await inspect(saveAs(folder, slides(false), 'fodp', type))).warnings).toEqual([]);
  });

  test.each(['pptx', 'odp'])('prints the file’s name for a path in %s', async (type) => {
    const slides = slidesOf([
      { text: '<text:file-name text:display="full">Saved</text:file-name>' },
    ]);
    const { texts } = await print(saveAs(folder, slides, 'fodp', type), {}, named(`Talk.${type}`));
    expect(texts).toEqual([`Talk.${type}`]);
  });

  test('brings in no picture or cell that a spreadsheet links to', async () => {
    const [photo, secret] = [await save(makePhoto()), await save('Another tenant')];
    const { texts, path } = await print(
      odsOf(`<table:table-cell office:value-type="string"><text:p>Own words</text:p>
        <draw:frame svg:width="9cm" svg:height="9cm"><draw:image xlink:href="${pathToFileURL(photo)}" xlink:type="simple"/></draw:frame>
      </table:table-cell>
      <table:table-cell table:formula="of:=['${pathToFileURL(secret)}'#$Sheet1.A1]"/>`),
    );
    expect(texts[0]).toContain('Own words');
    expect(texts[0]).not.toContain('Another');
    expect(
      await colors(path, [
        [0.2, 0.3],
        [0.45, 0.3],
      ]),
    ).toEqual(['white', 'white']);
  });
});
