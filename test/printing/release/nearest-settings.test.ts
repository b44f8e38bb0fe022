import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { nearestSettings } from '../../../src/printing/release/nearest-settings.js';
import { askedFrom, resolveSettings, settingsAsAsked } from '../../../src/printing/settings.js';
import {
  COLOR,
  LONG_EDGE,
  MONO,
  ONE_SIDED,
  PAPERS,
  SHORT_EDGE,
} from '../../../src/providers/printing/capabilities.js';

const OPTIONS = {
  mode: ['document', 'photo'].map((value) => ({ value, label: value })),
  paper: [PAPERS.a4, PAPERS.a6, PAPERS.letter],
  color: [COLOR, MONO],
  sides: [ONE_SIDED, LONG_EDGE, SHORT_EDGE],
};

const printer = (capabilities: object) => ({
  policy: null,
  capabilities: {
    options: OPTIONS,
    combinations: [{}],
    defaults: {},
    maxCopies: 9,
    ...capabilities,
  },
});

const nearest = (capabilities: object, asked: object) =>
  nearestSettings(printer(capabilities), settingsAsAsked(asked));

test('gives settings that the printer takes, and one sentence for each that differs', () => {
  const some = (of: (values: string[]) => fc.Arbitrary<unknown>) =>
    fc.record(
      Object.fromEntries(
        Object.entries(OPTIONS).map(([name, list]) => [name, of(list.map((it) => it.value))]),
      ),
      { requiredKeys: [] },
    );
  const combinations = fc.array(
    some((all) => fc.subarray(all, { minLength: 1 })),
    { minLength: 1, maxLength: 3 },
  );
  const choices = some((all) => fc.constantFrom(...all, 'unknown'));
  fc.assert(
    fc.property(
      combinations,
      choices,
      fc.integer({ min: 1, max: 20 }),
      (combinations, choices, copies) => {
        const asked = { ...choices, copies };
        const { settings, changes } = nearest({ combinations }, asked);
        const got = askedFrom(settings);
        expect(resolveSettings(printer({ combinations }).capabilities, got)).toEqual(settings);
        expect(changes).toHaveLength(
          Object.keys(asked).filter((it) => asked[it] !== got[it]).length,
        );
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

test('keeps a job two-sided where only the edge is a problem', () => {
  const capabilities = {
    combinations: [{ sides: ['one', 'long-edge'] }],
    defaults: { sides: 'one' },
  };
  expect(nearest(capabilities, { sides: 'short-edge' }).settings.choices).toEqual({
    sides: 'long-edge',
  });
});

test('takes the paper of the closest size, but none that is only for photos', () => {
  const combinations = [
    { mode: ['document'], paper: ['a4', 'letter'] },
    { mode: ['photo'], paper: ['a6'] },
  ];
  const paperFor = (paper: string, combinations: object[]) =>
    nearest({ combinations }, { paper }).settings.choices.paper;
  expect([
    paperFor('a5', [{}]),
    paperFor('a5', combinations),
    paperFor('legal', combinations),
  ]).toEqual(['a6', 'letter', 'a4']);
});

test('warns that another paper may cut a job at actual size', () => {
  expect(nearest({}, { paper: 'a3', scale: 'actual' }).changes).toEqual([
    'Paper: A4 instead of A3. At actual size, edges may be cut off.',
  ]);
});
