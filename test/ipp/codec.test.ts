import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { attribute, Attributes } from '../../src/ipp/attributes.js';
import { decode, decodeStream, encode, MalformedIpp } from '../../src/ipp/codec.js';

fc.configureGlobal({ seed: 20261221, numRuns: 300 });

const bytes = (maxLength) => fc.uint8Array({ maxLength }).map((it) => Buffer.from(it));
const valueTag = fc
  .integer({ min: 0x10, max: 0xff })
  .filter((tag) => ![0x34, 0x37, 0x4a].includes(tag));
const { attributes } = fc.letrec((tie) => ({
  attributes: fc.array(
    fc.record({
      name: fc.stringMatching(/^[a-z][a-z-]{0,12}$/),
      values: fc.array(tie('value'), { minLength: 1, maxLength: 3 }),
    }),
    { maxLength: 3 },
  ),
  value: fc.oneof(
    { maxDepth: 3 },
    fc.record({ tag: valueTag, data: bytes(12) }),
    fc.record({ members: tie('attributes') }),
  ),
}));
const message = fc.record({
  version: fc.nat(0xffff),
  code: fc.nat(0xffff),
  requestId: fc.nat(0xffffffff),
  groups: fc.array(fc.record({ tag: fc.constantFrom(1, 2, 4, 5, 9), attributes }), {
    maxLength: 3,
  }),
});

const withAttributes = (...list) => ({
  version: 0x0200,
  code: 0,
  requestId: 1,
  groups: [{ tag: 1, attributes: list }],
});
const inChunks = (whole, size) =>
  Readable.from(
    Array.from({ length: Math.ceil(whole.length / size) }, (_, n) =>
      whole.subarray(n * size, (n + 1) * size),
    ),
  );

describe('the IPP codec', () => {
  test('writes the bytes that RFC 8010 prescribes', () => {
    const size = attribute.collection('c', [attribute.integer('x', 7)]);
    expect(encode(withAttributes(attribute.keyword('k', 'a', 'b'), size)).toString('hex')).toBe(
      `0200 0000 00000001 01  44 0001 6b 0001 61  44 0000 0001 62
       34 0001 63 0000  4a 0000 0001 78  21 0000 0004 00000007  37 0000 0000  03`.replaceAll(
        /\s/g,
        '',
      ),
    );
  });

  test('reads back any message, with attributes, tags and groups that it does not know', () => {
    fc.assert(
      fc.property(message, (sent) => {
        expect(decode(encode(sent))).toEqual(sent);
      }),
    );
  });

  test('leaves the document whole, however the stream is cut into chunks', async () => {
    await fc.assert(
      fc.asyncProperty(
        message,
        bytes(200),
        fc.integer({ min: 1, max: 300 }),
        async (sent, file, size) => {
          const read = await decodeStream(inChunks(Buffer.concat([encode(sent), file]), size));
          expect(read.message).toEqual(sent);
          expect(await buffer(read.document)).toEqual(file);
        },
      ),
      { numRuns: 100 },
    );
  });

  test('does not read a document before it is asked for', async () => {
    let chunks = 0;
    async function* endless() {
      yield encode(withAttributes());
      for (; ; chunks++) yield Buffer.alloc(1024);
    }
    await decodeStream(endless());
    expect(chunks).toBe(0);
  });

  test('refuses every message that is cut short', () => {
    fc.assert(
      fc.property(message, fc.nat(), (sent, at) => {
        const whole = encode(sent);
        expect(() => decode(whole.subarray(0, at % whole.length))).toThrow(MalformedIpp);
      }),
    );
  });

  test('reads a damaged message without any other error than its own', () => {
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
    const readers = ['strings', 'integers', 'boolean', 'ranges', 'resolutions', 'collections'];
    fc.assert(
      fc.property(message, edits, (sent, changes) => {
        const damaged = encode(sent);
        for (const [at, byte] of changes) damaged[at % damaged.length] = byte;
        try {
          for (const { attributes: list } of decode(damaged).groups) {
            for (const { name } of list)
              for (const reader of readers) new Attributes(list)[reader](name);
          }
          return true;
        } catch (error) {
          return error instanceof MalformedIpp;
        }
      }),
      { numRuns: 2000 },
    );
  });

  test('refuses collections over 10 deep, and over 1 MB of attributes', async () => {
    const nested = (depth) =>
      depth ? attribute.collection('c', [nested(depth - 1)]) : attribute.integer('i', 1);
    expect(decode(encode(withAttributes(nested(10)))).groups).toHaveLength(1);
    expect(() => decode(encode(withAttributes(nested(11))))).toThrow('10 deep');
    const large = encode(
      withAttributes(attribute.text('t', ...Array(1100).fill('x'.repeat(1000)))),
    );
    expect(() => decode(large)).toThrow('1 MB');
    await expect(decodeStream(inChunks(large, 65536))).rejects.toThrow('1 MB');
  });

  test('cuts a name to 255 bytes between two characters', () => {
    expect(new Attributes([attribute.name('n', '印'.repeat(100))]).string('n')).toBe(
      '印'.repeat(85),
    );
  });

  test('reads a text without its language, and a resolution for each centimetre as dpi', () => {
    const read = new Attributes([
      { name: 't', values: [{ tag: 0x35, data: Buffer.from('\0\x02de\0\x03Tal', 'latin1') }] },
      { name: 'r', values: [{ tag: 0x32, data: Buffer.from('000000760000007604', 'hex') }] },
    ]);
    expect([read.string('t'), read.resolutions('r')]).toEqual(['Tal', [{ x: 300, y: 300 }]]);
  });
});
