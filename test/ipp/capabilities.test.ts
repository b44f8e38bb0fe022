// Each set of attributes has a quirk that real printers' replies show.
import { describe, expect, test } from '@jest/globals';
import { attribute, Attributes } from '../../src/ipp/attributes.js';
import { candidatesFor, reportOf } from '../../src/ipp/find-printer.js';
import { mediaNameOf, paperOf } from '../../src/ipp/media.js';
import { printerReportSchema } from '../../src/ipp/printer-report.js';
import { hasNoDocument } from '../../src/ipp/states.js';

const { keyword, integer, resolution, mediaType } = attribute;
const formats = (...types) => mediaType('document-format-supported', ...types);
const PDF = formats('application/pdf');
const BOTH_RASTERS = formats('image/pwg-raster', 'image/urf');
const PWG_360 = resolution('pwg-raster-document-resolution-supported', { x: 360, y: 360 });
const pwgTypes = (...types) => keyword('pwg-raster-document-type-supported', ...types);
const URF = keyword('urf-supported', 'V1.4', 'W8', 'SRGB24', 'DM3', 'RS300-600');

const report = (...list) =>
  printerReportSchema.parse({
    ...reportOf(new Attributes(list), 0x0200),
    uri: '',
    certificate: null,
  });
const valuesOf = ({ capabilities }, choice) =>
  capabilities.options[choice]?.map(({ value }) => value);

describe('the raster that a printer gets', () => {
  test('is URF where PWG Raster is listed without a resolution', () => {
    expect(report(BOTH_RASTERS, URF).profile.raster).toEqual({
      format: 'urf',
      resolutions: [300, 600].map((dpi) => ({ x: dpi, y: dpi })),
      colorSpaces: ['srgb_8', 'sgray_8'],
      backSide: 'rotated',
    });
  });

  test('is PWG Raster also where its types are capitalized, with URF’s back side if it names none', () => {
    expect(
      report(BOTH_RASTERS, URF, PWG_360, pwgTypes('Sgray_8', 'Srgb_8')).profile.raster,
    ).toEqual({
      format: 'pwg',
      resolutions: [{ x: 360, y: 360 }],
      colorSpaces: ['srgb_8', 'sgray_8'],
      backSide: 'rotated',
    });
  });

  test('follows PWG’s own back side where the two differ', () => {
    const back = keyword('pwg-raster-document-sheet-back', 'normal');
    expect(
      report(BOTH_RASTERS, URF, PWG_360, pwgTypes('sgray_8'), back).profile.raster.backSide,
    ).toBe('normal');
  });

  test.each([
    [[]],
    [[formats('application/PCLm', 'image/jpeg')]],
    [[formats('image/urf'), keyword('urf-supported', 'W8', 'RS99999')]],
  ])('cannot be guessed, so a printer with no usable format is refused', (list) => {
    expect(() => report(...list)).toThrow('Turn on AirPrint');
  });
});

describe('a printer’s choices', () => {
  test('list each paper once, common ones first, without the bounds of custom sizes', () => {
    const media = [
      'custom_min_3x5in',
      'na_a2_4.375x5.75in',
      'iso_b5_176x250mm',
      'jis_b5_182x257mm',
      'iso_a4_210x297mm',
      'iso_a4_210x297mm',
      'tray-1',
    ];
    expect(valuesOf(report(PDF, keyword('media-supported', ...media)), 'paper')).toEqual([
      'a4',
      'na-a2',
      'b5',
      'jis-b5',
    ]);
  });

  test('default to the paper that is loaded, and not to the factory’s', () => {
    const [a4, letter] = ['iso_a4_210x297mm', 'na_letter_8.5x11in'];
    const media = [keyword('media-supported', a4, letter), keyword('media-default', letter)];
    expect(report(PDF, ...media, keyword('media-ready', a4)).capabilities.defaults.paper).toBe(
      'a4',
    );
    expect(
      report(PDF, ...media, keyword('media-ready', a4, letter)).capabilities.defaults.paper,
    ).toBe('letter');
  });

  test('offer colour through output-mode, and none on a raster without it', () => {
    const old = report(PDF, keyword('output-mode-supported', 'color', 'monochrome'));
    expect([valuesOf(old, 'color'), old.profile.colorAttribute]).toEqual([
      ['color', 'mono'],
      'output-mode',
    ]);
    const grey = report(
      BOTH_RASTERS,
      PWG_360,
      pwgTypes('sgray_8'),
      attribute.boolean('color-supported', true),
    );
    expect(valuesOf(grey, 'color')).toEqual(['mono']);
  });

  test('offer trays only where a job can name one, and staples only where there are any', () => {
    const trays = keyword('media-source-supported', 'auto', 'tray-1');
    expect(valuesOf(report(PDF, trays), 'tray')).toBeUndefined();
    expect(
      valuesOf(report(PDF, trays, keyword('media-col-supported', 'media-source')), 'tray'),
    ).toEqual(['auto', 'tray-1']);
    expect(
      valuesOf(report(PDF, attribute.enum('finishings-supported', 3)), 'staple'),
    ).toBeUndefined();
    expect(valuesOf(report(PDF, attribute.enum('finishings-supported', 3, 20)), 'staple')).toEqual([
      'none',
      'top-left',
    ]);
  });

  test('name any paper in a way that reads back as its size', () => {
    expect(mediaNameOf({ widthMm: 297, heightMm: 210 })).toBe('iso_a4_210x297mm');
    expect(paperOf(mediaNameOf({ widthMm: 101.6, heightMm: 180.6 })).size).toEqual({
      widthMm: 101.6,
      heightMm: 180.6,
    });
  });
});

describe('a printer’s state', () => {
  const problem = (state, ...reasons) =>
    report(
      PDF,
      attribute.enum('printer-state', state),
      keyword('printer-state-reasons', ...reasons),
    ).problem;

  test('is no problem while it only warns', () => {
    expect(
      problem(3, 'marker-supply-low-warning', 'media-empty-warning', 'spool-area-full-report'),
    ).toBeNull();
    expect(problem(5, 'media-empty-warning')).toContain('out of paper');
    expect(problem(4, 'media-jam')).toContain('paper jam');
    expect(problem(3, 'other-error')).toContain('needs attention');
  });

  test('lists supplies whose level is known, without the waste box', () => {
    const supplies = [
      attribute.name('marker-names', 'Black', 'Cyan', 'Waste'),
      keyword('marker-types', 'toner', 'toner', 'waste-toner'),
      integer('marker-levels', 4, -2, 1),
    ];
    expect(report(PDF, ...supplies).supplies).toEqual([{ name: 'Black', percent: 4, isLow: true }]);
  });

  test.each([
    [4, 'job-data-insufficient', [], true],
    [4, 'job-incoming', [integer('number-of-documents', 0)], true],
    [4, 'job-incoming', [], false],
    [4, 'job-data-insufficient', [integer('job-impressions-completed', 1)], false],
    [5, 'job-data-insufficient', [], false],
    [7, 'job-canceled-by-user', [integer('number-of-documents', 0)], false],
  ])(
    'proves that a job in state %i with %s has no document only by saying so',
    (state, reason, more, isProof) => {
      const job = new Attributes([
        attribute.enum('job-state', state),
        keyword('job-state-reasons', reason),
        ...more,
      ]);
      expect(hasNoDocument(job)).toBe(isProof);
    },
  );
});

describe('a typed address', () => {
  test.each([
    [
      ' Printer.example ',
      ['ipps://printer.example:631', 'ipp://printer.example:631', 'ipps://printer.example:443'],
    ],
    ['printer.example:80', ['ipps://printer.example:80', 'ipp://printer.example:80']],
    ['IPPS://printer.example', ['ipps://printer.example:631']],
    [
      '2001:db8::1',
      ['ipps://[2001:db8::1]:631', 'ipp://[2001:db8::1]:631', 'ipps://[2001:db8::1]:443'],
    ],
  ])('%s is tried encrypted first, and never unencrypted if it says ipps', (typed, origins) => {
    expect(candidatesFor(typed).origins).toEqual(origins);
  });

  test.each([
    '',
    'lpd://printer.example',
    'two words',
    'ipp://a:b@printer.example',
    'x'.repeat(500),
  ])('%s is refused beside its field', (typed) => {
    expect(() => candidatesFor(typed)).toThrow(expect.objectContaining({ field: 'address' }));
  });
});
