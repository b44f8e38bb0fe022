import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { MODELS, type PrintSettings, supports } from '../../sandbox/epson/models.js';
import {
  capabilitiesFrom,
  capabilityReply,
  FIELDS,
} from '../../src/providers/epson/capabilities.js';
import { mend } from '../../src/providers/epson/scan-format.js';
import {
  CHOICES,
  chosenOption,
  possibleValues,
} from '../../src/providers/printing/capabilities.js';

const modeOf = (mode: string, reply: unknown) => ({
  mode,
  isSupported: true,
  reply: capabilityReply.parse(reply),
});

test.each(['office', 'photo'] as const)(
  'offers exactly the combinations that the %s model supports',
  (model) => {
    const { document, photo, defaults } = MODELS[model];
    const capabilities = capabilitiesFrom(
      [modeOf('document', document), modeOf('photo', photo)],
      defaults,
    );
    const every = CHOICES.filter((name) => name !== 'staple').reduce<Record<string, string>[]>(
      (partial, name) =>
        partial.flatMap((made) =>
          (capabilities.options[name] ?? []).map(({ value }) => ({ ...made, [name]: value })),
        ),
      [{}],
    );
    const offered = every.filter((choices) =>
      possibleValues(capabilities, choices, 'mode').includes(choices.mode),
    );
    const supported = every.filter((choices) => {
      const codes = FIELDS.map(([name, field]) => [
        field,
        chosenOption(capabilities, { choices }, name)?.code,
      ]);
      const settings = { ...Object.fromEntries(codes), borderless: choices.borderless === 'yes' };
      return supports(model, choices.mode as 'photo', settings as PrintSettings);
    });
    expect(supported.length).toBeGreaterThan(20);
    expect(offered).toEqual(supported);
  },
);

test('leaves out a paper whose size it does not know', () => {
  const [a4] = MODELS.photo.document.paperSizes;
  const paperSizes = [a4, { ...a4, paperSize: 'ps_new' }];
  const { options, combinations } = capabilitiesFrom(
    [modeOf('document', { colorModes: ['mono'], paperSizes })],
    {},
  );
  expect(options.paper).toMatchObject([{ value: 'a4' }]);
  expect(combinations).toMatchObject([{ paper: ['a4'] }]);
});

test('names the parts of a scan and changes no other byte, wherever the stream is cut', async () => {
  const lookalike = Buffer.from('\r\nContent-Disposition: form-data; 7; ');
  const bodyOf = (files: Uint8Array[], key: (index: number) => string) =>
    Buffer.concat([
      ...files.flatMap((bytes, index) => [
        Buffer.from(`--edge\r\nContent-Disposition: form-data; ${key(index)}\r\n\r\n`),
        lookalike,
        bytes,
        Buffer.from('\r\n'),
      ]),
      Buffer.from('--edge--\r\n'),
    ]);
  const files = fc.array(fc.uint8Array({ maxLength: 3000, size: 'max' }), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(files, fc.integer({ min: 1, max: 400 }), async (contents, size) => {
      const sent = bodyOf(contents, (index) => `${index}; filename=a b`);
      const chunks = Array.from({ length: Math.ceil(sent.length / size) }, (_, index) =>
        sent.subarray(index * size, (index + 1) * size),
      );
      const { body } = mend('multipart/form-data; boundary= edge');
      const mended = await buffer(Readable.from(chunks).pipe(body));
      return mended.equals(bodyOf(contents, (index) => `name="${index}"; filename="a b"`));
    }),
    { seed: 1, numRuns: 100 },
  );
});

test.each([
  ['Key(1); filename=Scan 1; final.pdf', 'name="Key(1)"; filename="Scan 1; final.pdf"'],
  ['name=a; filename=5" disk\\b.pdf', 'name=a; filename="5\\" disk\\\\b.pdf"'],
  [
    "name=a; filename=b.pdf; filename*=utf-8''b.pdf",
    `name=a; filename="b.pdf"; filename*=utf-8''b.pdf`,
  ],
  ['name="a"; filename="b; filename=c"', 'name="a"; filename="b; filename=c"'],
])('reads the scan part %s as %s', async (sent, expected) => {
  const part = (parameters: string) =>
    `--edge\r\nContent-Disposition: form-data; ${parameters}\r\n\r\nbytes\r\n--edge--\r\n`;
  const { body } = mend('multipart/form-data; boundary=edge');
  expect(String(await buffer(Readable.from([part(sent)]).pipe(body)))).toBe(part(expected));
});
