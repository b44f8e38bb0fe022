import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parsePageRange } from '../../src/documents/page-range.js';
import { Refusal } from '../../src/platform/errors.js';

test.each([
  ['1-3, 7', [1, 2, 3, 7]],
  ['10-', [10, 11, 12]],
  ['-3', [1, 2, 3]],
  ['2 – 4; 9', [2, 3, 4, 9]],
  ['7 1 3,', [7, 1, 3]],
  ['11-, -2', [11, 12, 1, 2]],
  ['１－２、５', [1, 2, 5]],
  ['1-3, 3-4', [1, 2, 3, 4]],
  ['  ', [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]],
])('reads "%s"', (text, pages) => {
  expect(parsePageRange(text, 12)).toEqual(pages);
});

test.each([
  ['0', 'no page 0'],
  ['13', 'has 12 pages'],
  ['1-99999999999999999999', 'has 12 pages'],
  ['5-2', 'Write 2-5'],
  ['-', '“-” is not a page'],
  [',;', 'names no page'],
  ['1-2-3', '“1-2-3” is not a page'],
  ['1.5', '“1.5” is not a page'],
  ['1, two', '“two” is not a page'],
  ['1,'.repeat(101), 'longer than 200'],
])('refuses a wrong range and names the cause (%#)', (text, cause) => {
  expect(() => parsePageRange(text, 12)).toThrow(cause);
});

test('reads back any list of ranges, however it is punctuated', () => {
  const page = fc.integer({ min: 1, max: 30 });
  const part = fc.tuple(page, page, fc.constantFrom('-', ' - ', '–', '—', '−'));
  const separator = fc.constantFrom(',', ', ', ';', ' ; ', ' ');
  const property = fc.property(fc.array(part, { minLength: 1 }), separator, (parts, between) => {
    const typed = parts.map(([a, b, dash]) => `${Math.min(a, b)}${dash}${Math.max(a, b)}`);
    const pages = new Set();
    for (const [a, b] of parts) for (let n = Math.min(a, b); n <= Math.max(a, b); n++) pages.add(n);
    expect(parsePageRange(typed.join(between), 30)).toEqual([...pages]);
  });
  fc.assert(property, { seed: 1 });
});

test('answers any text with pages that exist or with a refusal', () => {
  const text = fc.string({ unit: fc.constantFrom(...'0123459-–,; .ex') });
  const property = fc.property(text, (typed) => {
    try {
      const pages = parsePageRange(typed, 20);
      return pages.length > 0 && pages.every((n) => Number.isInteger(n) && n >= 1 && n <= 20);
    } catch (error) {
      return error instanceof Refusal && error.field === 'pages';
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
