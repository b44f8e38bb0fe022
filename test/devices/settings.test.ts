import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { keywordsOf, anyPrinter } from '../../src/devices/ipp/offer.js';
import { attribute } from '../../src/ipp/attributes.js';
import { JOB_STATE, STATUS } from '../../src/ipp/codes.js';
import { addDevice, jobsOf, office, portal, usePortal } from './office.js';

usePortal();

const { collection, integer, keyword } = attribute;
const size = (x: number, y: number) =>
  collection('media-size', [integer('x-dimension', x), integer('y-dimension', y)]);
/** As CUPS 2.4 sends them when nothing was chosen. */
const CUPS_DEFAULTS = [
  collection('media-col', [size(21000, 29700)]),
  keyword('output-bin', 'face-down'),
  keyword('print-color-mode', 'color'),
  attribute.enum('print-quality', 4),
  keyword('sides', 'one-sided'),
];
const lastChoices = async (member) => (await jobsOf(member)).at(-1).settings.choices;

describe('a device is told', () => {
  test('of its printer’s own choices, with a DM keyword only if it prints on both sides', async () => {
    const { member } = await office();
    const laser = await (await addDevice(member)).attributes();
    const mono = await (await addDevice(member, 'warehouse mono')).attributes();
    expect([laser, mono].map((it) => it.strings('sides-supported').length)).toEqual([3, 1]);
    expect([laser, mono].map((it) => it.boolean('color-supported'))).toEqual([true, false]);
    expect(
      [laser, mono].map((it) => it.strings('urf-supported').filter((it) => /^(DM|SRGB)/.test(it))),
    ).toEqual([['SRGB24', 'DM1'], []]);
    expect(mono.strings('media-supported')).toEqual(['iso_a4_210x297mm', 'na_letter_8.5x11in']);
    expect(laser.string('printer-name')).toContain('office laser');
  });

  test.each(['office laser', 'hold'])('only of what the policy allows: %s', async (printer) => {
    const { member, setPolicy } = await office();
    await setPolicy({ mono: 'force', twoSided: 'default', maxCopies: '7' });
    const told = await (await addDevice(member, printer)).attributes();
    expect(told.strings('print-color-mode-supported')).toEqual(['monochrome']);
    expect(told.string('sides-default')).toBe('two-sided-long-edge');
    expect(told.strings('sides-supported')).toContain('one-sided');
    expect(told.ranges('copies-supported')).toEqual([{ min: 1, max: 7 }]);
  });

  test('of ezeep’s trays 0 and 1 by keywords that start with a letter, which map back', async () => {
    const { member } = await office();
    const device = await addDevice(member);
    const trays = [
      { value: '0', label: '0' },
      { value: '1', label: '1' },
    ];
    await portal.sql(
      `UPDATE printers SET capabilities = jsonb_set(capabilities, '{options,tray}', $2) WHERE id = $1`,
      device.printer.id,
      JSON.stringify(trays),
    );
    const sources = (await device.attributes()).strings('media-source-supported');
    expect(sources).toEqual(['auto', 'tray-2', 'tray-1']);
    const chosen = [];
    for (const source of sources) {
      await device.print([collection('media-col', [keyword('media-source', source)])]);
      chosen.push((await lastChoices(member)).tray);
    }
    expect(chosen).toEqual([undefined, '0', '1']);
  });

  test('of a paper that has no standard name by a well-formed one', () => {
    const label = { value: 'paper-300', label: 'Label', size: { widthMm: 152.4, heightMm: 101.6 } };
    const [{ keyword }] = keywordsOf({ ...anyPrinter(), options: { paper: [label] } }, 'paper');
    expect(keyword).toBe('custom_101-6x152-4mm_101.6x152.4mm');
  });

  test('of every tray by a keyword of its own, whatever they are called', () => {
    const word = fc.oneof(
      fc.string(),
      fc.constantFrom('auto', 'Manual', '1', 'Tray 1', 'tray-1', 'tray-2'),
    );
    const trays = fc.uniqueArray(fc.record({ value: word, label: word }), {
      selector: ({ value }) => value,
    });
    fc.assert(
      fc.property(trays, (tray) => {
        const offered = keywordsOf({ ...anyPrinter(), options: { tray } }, 'tray');
        expect(offered.flatMap(({ value }) => value ?? [])).toEqual(tray.map(({ value }) => value));
        expect(new Set(offered.map(({ keyword }) => keyword)).size).toBe(offered.length);
        for (const { keyword } of offered) expect(keyword).toMatch(/^[a-z][a-z0-9-]*$/);
      }),
      { seed: 1 },
    );
  });
});

describe('a default that was never chosen', () => {
  test('refuses no job on a printer that ezeep cannot describe', async () => {
    const { member } = await office();
    const reply = await (await addDevice(member, 'lobby printer')).print(CUPS_DEFAULTS);
    expect(reply.status).toBe(STATUS.ok);
    await portal.jobReaches((await jobsOf(member))[0].id, 'completed');
  });

  test('gives way to a choice that it does not go with', async () => {
    const { member, setPolicy } = await office();
    await setPolicy({ twoSided: 'default' });
    await portal.connectEpson(member);
    const { name } = (await portal.printers(member)).find(({ provider }) => provider === 'epson');
    const device = await addDevice(member, name);
    await device.print([
      keyword('sides', 'two-sided-long-edge'),
      keyword('media', 'iso_a5_148x210mm'),
    ]);
    expect(await jobsOf(member)).toMatchObject([
      {
        reason: null,
        settings: { choices: { paper: 'a5', sides: 'one' } },
        warnings: [{ code: 'settings_changed' }],
      },
    ]);
  });
});

describe('a setting that was chosen', () => {
  test.each([
    [keyword('print-color-mode', 'color'), 'does not allow printing in colour'],
    [keyword('media', 'iso_b4_250x353mm'), 'Paper: "250x353mm" is not available'],
    [
      collection('media-col', [keyword('media-source', 'tray-9')]),
      'Tray: "tray-9" is not available',
    ],
    [integer('number-up', 6), '1, 2 or 4'],
    [integer('copies', 0), 'from 1 up'],
    [attribute.range('page-ranges', { min: 7, max: 8 }), 'no page 7'],
  ])('and cannot be followed fails the job with its reason (%#)', async (setting, reason) => {
    const { member, setPolicy } = await office();
    await setPolicy({ mono: 'force' });
    const device = await addDevice(member);
    expect((await device.call('validateJob', { job: [setting] })).status).toBe(STATUS.ok);
    const failure = { reason: expect.stringContaining(reason) };
    expect(await device.print([setting])).toMatchObject({
      status: STATUS.ok,
      state: JOB_STATE.aborted,
      ...failure,
    });
    expect(await jobsOf(member)).toMatchObject([{ status: 'failed', ...failure }]);
  });

  test('and that Platen does not know is reported as ignored, unless the client insists', async () => {
    const { member } = await office();
    const device = await addDevice(member);
    const job = [integer('job-priority', 90), attribute.enum('print-quality', 5)];
    const unsupported = ['job-priority', 'print-quality'];
    const operation = [attribute.boolean('ipp-attribute-fidelity', true)];
    expect(await device.print(job, { operation })).toMatchObject({
      status: STATUS.attributesNotSupported,
      unsupported,
    });
    expect(await device.print(job)).toMatchObject({
      status: STATUS.okIgnoredAttributes,
      unsupported,
    });
    expect(await jobsOf(member)).toHaveLength(1);
  });

  test('stays with a held job', async () => {
    const { member } = await office();
    const job = [
      keyword('print-color-mode', 'auto-monochrome'),
      collection('media-col', [size(42000, 29700)]),
    ];
    await (await addDevice(member, 'hold')).print(job);
    expect(await lastChoices(member)).toEqual({ color: 'mono', paper: 'a3' });
  });

  test('may hold a job of a device that has a printer', async () => {
    const { member } = await office();
    await (await addDevice(member)).print([keyword('job-hold-until', 'indefinite')]);
    expect(await jobsOf(member)).toMatchObject([{ status: 'held' }]);
  });
});
