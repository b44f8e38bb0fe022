import { once } from 'node:events';
import { readdir, readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { expect, test } from '@jest/globals';
import CFB from 'cfb';
import { DocumentProcessor } from '../../src/documents/processing/document-processor.js';
import { makeDocx, makeOdt, makePhoto } from '../support/files.js';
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
    expect((await readdir(folder)).filter((name) => name.includes('.'))).toEqual([]);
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
});
