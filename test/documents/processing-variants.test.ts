import { readFile } from 'node:fs/promises';
import { describe, expect, test } from '@jest/globals';
import { MAIL_HEADERS, makeMime } from '../support/mail.js';
import { workbench } from '../support/workbench.js';

const { processor, newPath, inspect, print } = workbench();
const mailOf = (type: string, body: string) =>
  [...MAIL_HEADERS, `Content-Type: ${type}`, '', body].join('\r\n');

describe('a mail', () => {
  test.each([
    ['text/plain; charset=windows-1252', '5 \x80 \x96 \x93ok\x94', '5 € – “ok”'],
    ['text/html; charset=iso-8859-1', '<p>it\x92s 5 \x80</p>', 'it’s 5 €'],
    ['text/plain; charset=us-ascii', 'Gr\xc3\xbc\xc3\x9fe', 'Grüße'],
  ])('in %s keeps its signs and letters', async (type, bytes, text) => {
    const { source, texts } = await print(
      makeMime([{ type, content: Buffer.from(bytes, 'latin1') }]),
    );
    expect([source.warnings, texts[0]]).toEqual([[], expect.stringContaining(text)]);
  });

  test('offers a uuencoded file as an attachment', async () => {
    const body = 'See the file.\r\n\r\nbegin 644 cat.txt\r\n#0V%T\r\n`\r\nend\r\n';
    const { source, texts } = await print(mailOf('text/plain', body));
    const outPath = newPath();
    await processor.extract('acme', { path: source.path, source, outPath, index: 0 });
    expect([source.attachments, await readFile(outPath, 'utf8')]).toEqual([['cat.txt'], 'Cat']);
    expect(texts[0]).toMatch(/See the file\.$/);
  });

  test.each([
    ['encrypted_file', 'text/plain', '-----BEGIN PGP MESSAGE-----\r\n\r\nhQEMA'],
    ['damaged_file', 'multipart/mixed; boundary=one', '--two\r\n\r\nText\r\n--two--'],
  ])('whose body cannot be read is refused as %s', async (code, type, body) => {
    await expect(inspect(mailOf(type, body))).rejects.toMatchObject({ code });
  });
});

test.each([
  ['<ol type="a" start="26"><li>x<li>y</ol>', 'z. x aa. y'],
  ['<ol style="list-style: upper-roman" start="4"><li>x<li value="19">y</ol>', 'IV. x XIX. y'],
  ['<ol reversed><li>x<li>y</ol>', '2. x 1. y'],
  ['<p><span style="text-decoration: line-through">99</span> 49</p>', '[struck out: 99] 49'],
  ['<p>10<sup>-3</sup></p>', '10⁻³'],
])('the web page %s prints as %s', async (html, text) => {
  const { texts } = await print(`<!doctype html>${html}`);
  expect(texts[0].replace(/\s+/g, ' ')).toBe(text);
});

test('a web page keeps the lines of an answer', async () => {
  const html =
    '<!doctype html><p style="white-space: pre-wrap">one\ntwo</p><textarea>three\nfour</textarea>';
  expect((await print(html)).texts).toEqual(['one\ntwo\nthree\nfour']);
});

test.each([
  ['SYLK', 'ID;PWXL;N;E\r\nC;Y1;X1;K"Name"\r\nE\r\n'],
  ['DIF', 'TABLE\r\n0,1\r\n"EXCEL"\r\nVECTORS\r\n0,1\r\n'],
  ['uuencoded', `begin 644 a.pdf\nM${'A'.repeat(60)}\n\`\nend\n`],
  ['Base64', Buffer.from('II*\0'.padEnd(90, '\0')).toString('base64')],
  ['IPL', '<STX><ESC>C<ETX>\n<STX>R<ETX>\n'],
  ['PRESCRIBE', '!R! RES; BOX 3,4; EXIT;'],
  ['DYMO', '<?xml version="1.0"?>\n<DieCutLabel Version="8.0"/>'],
])('a file that is %s is refused by name', async (name, content) => {
  await expect(inspect(content)).rejects.toMatchObject({ message: expect.stringContaining(name) });
});
