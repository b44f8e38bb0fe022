// What Platen tells a device about its printer. The set is the one that IPP Everywhere requires.
import { attribute } from '../../ipp/attributes.js';
import { COLOR_MODE, DOCUMENT_FORMAT, PRINTER_STATE, SIDES } from '../../ipp/codes.js';
import type { Config } from '../../platform/config/config.js';
import type { Capabilities } from '../../providers/printing/capabilities.js';
import type { Destination, KnownDevice } from '../devices.service.js';
import { DOCUMENT_TIMEOUT_MS } from '../limits.js';
import { upTime, WHICH_JOBS } from './job-attributes.js';
import { type Offered, type OfferedChoice, offerOf } from './offer.js';
import { ANY_FORMAT, COMPRESSIONS, FORMATS } from './request.js';
import { JOB_ATTRIBUTES, ORIENTATION } from './ticket.js';

const { boolean, collection, integer, keyword, text, uri } = attribute;

const RESOLUTION = { x: 300, y: 300 };
/** In hundredths of a millimetre. No transport reports its margins, and this is a common one. */
const MARGIN = 423;
const MARGINS = ['bottom', 'left', 'right', 'top'].map((edge) => `media-${edge}-margin`);

/** An attribute's default and its supported values. The first value is the default. */
function choice<T>(syntax: (name: string, ...values: T[]) => ReturnType<typeof keyword>) {
  return (name: string, ...values: T[]) => [
    syntax(`${name}-default`, ...values.slice(0, 1)),
    syntax(`${name}-supported`, ...values),
  ];
}
const keywords = choice(keyword);
const enums = choice(attribute.enum);

/** Texts about a printer hold at most 127 bytes. */
function short(value: string): string {
  const bytes = Buffer.alloc(127);
  return bytes.toString('utf8', 0, bytes.write(value));
}

/** By the names of their groups. */
export function printerAttributes(
  config: Config,
  device: KnownDevice,
  destination: Destination,
  now: { operations: number[]; openJobs: number },
) {
  const { capabilities } = destination;
  return {
    'job-template': [...jobTemplate(capabilities), ...media(capabilities)],
    'printer-description': [
      ...identity(config, device, destination),
      ...protocol(config, now.operations),
      ...formats(capabilities),
      ...status(device, destination, now.openJobs),
    ],
  };
}

function offered(capabilities: Capabilities, name: OfferedChoice): string[] {
  return offerOf(capabilities, name).map((it) => it.keyword);
}

function jobTemplate(capabilities: Capabilities) {
  return [
    integer('copies-default', 1),
    attribute.range('copies-supported', { min: 1, max: capabilities.maxCopies }),
    ...keywords('sides', ...offered(capabilities, 'sides')),
    ...keywords('print-color-mode', ...offered(capabilities, 'color')),
    ...enums('print-quality', ...offered(capabilities, 'quality').map(Number)),
    ...enums('finishings', ...offered(capabilities, 'staple').map(Number)),
    ...choice(integer)('number-up', 1, 2, 4),
    ...choice(attribute.resolution)('printer-resolution', RESOLUTION),
    ...enums('orientation-requested', ...Object.values(ORIENTATION)),
    ...keywords('job-hold-until', 'no-hold', 'indefinite'),
    ...keywords('print-scaling', 'auto', 'fit', 'none'),
    ...keywords('output-bin', 'face-down'),
    ...keywords('print-content-optimize', 'auto'),
    ...keywords('print-rendering-intent', 'auto'),
    boolean('page-ranges-supported', true),
    // Required, and names no attribute that could be overridden. CUPS's suite spells it without the s.
    keyword('overrides-supported', 'document-number', 'document-numbers', 'pages'),
  ];
}

function media(capabilities: Capabilities) {
  const papers = offerOf(capabilities, 'paper');
  const [trays, types] = [offered(capabilities, 'tray'), offered(capabilities, 'paperType')];
  const dimensions = ({ size }: Offered) => {
    const sides = [size?.widthMm ?? 0, size?.heightMm ?? 0].map((mm) => Math.round(mm * 100));
    return [integer('x-dimension', Math.min(...sides)), integer('y-dimension', Math.max(...sides))];
  };
  const described = papers.map((paper) => [
    collection('media-size', dimensions(paper)),
    ...MARGINS.map((name) => integer(name, MARGIN)),
  ]);
  const loaded = described.map((paper) => [
    ...paper,
    keyword('media-source', ...trays.slice(0, 1)),
    keyword('media-type', ...types.slice(0, 1)),
  ]);
  const names = papers.map((it) => it.keyword);
  return [
    ...keywords('media', ...names),
    // iOS offers only the papers that are ready.
    keyword('media-ready', ...names),
    collection('media-col-ready', ...loaded),
    collection('media-col-default', ...loaded.slice(0, 1)),
    collection('media-col-database', ...described),
    collection('media-size-supported', ...papers.map(dimensions)),
    keyword('media-col-supported', 'media-size', 'media-source', 'media-type', ...MARGINS),
    keyword('media-source-supported', ...trays),
    keyword('media-type-supported', ...types),
    ...MARGINS.map((name) => integer(`${name}-supported`, MARGIN)),
  ];
}

function identity(config: Config, device: KnownDevice, { name, printer }: Destination) {
  const pages = config.url(`/o/${device.organization.slug}`);
  return [
    uri('printer-uri-supported', device.address),
    uri('printer-uuid', `urn:uuid:${device.id}`),
    attribute.name('printer-name', short(name)),
    text('printer-info', short(name)),
    text('printer-location', short(printer?.location ?? '')),
    text('printer-make-and-model', 'Platen Printer'),
    text('printer-device-id', 'MFG:Platen;MDL:Printer;CMD:PDF,JPEG,PWGRaster,URF;'),
    text('printer-organization', device.organization.name),
    text('printer-organizational-unit', ''),
    attribute.unknown('printer-geo-location'),
    uri('printer-icons', config.url('/assets/icon-192.png'), config.url('/assets/icon-512.png')),
    uri('printer-more-info', `${pages}/jobs`),
    uri('printer-supply-info-uri', `${pages}/print`),
  ];
}

function protocol(config: Config, operations: number[]) {
  return [
    keyword('ipp-versions-supported', '1.1', '2.0'),
    keyword('ipp-features-supported', 'ipp-everywhere'),
    attribute.enum('operations-supported', ...operations),
    keyword('uri-security-supported', config.isHttps ? 'tls' : 'none'),
    keyword('uri-authentication-supported', 'none'),
    attribute.charset('charset-configured', 'utf-8'),
    attribute.charset('charset-supported', 'utf-8', 'us-ascii'),
    attribute.language('natural-language-configured', 'en'),
    attribute.language('generated-natural-language-supported', 'en'),
    keyword('job-creation-attributes-supported', ...JOB_ATTRIBUTES),
    keyword('printer-get-attributes-supported', 'document-format'),
    keyword('which-jobs-supported', ...WHICH_JOBS),
    boolean('job-ids-supported', true),
    boolean('preferred-attributes-supported', false),
    boolean('multiple-document-jobs-supported', false),
    integer('multiple-operation-time-out', DOCUMENT_TIMEOUT_MS / 1000),
    keyword('multiple-operation-time-out-action', 'abort-job'),
    ...keywords('identify-actions', 'display'),
    attribute.range('job-k-octets-supported', { min: 0, max: config.maxUploadBytes / 1024 }),
  ];
}

function formats(capabilities: Capabilities) {
  const isColor = offered(capabilities, 'color').includes(COLOR_MODE.color);
  const isDuplex = offered(capabilities, 'sides').some((it) => it !== SIDES.one);
  const qualities = offered(capabilities, 'quality').sort().join('-');
  // iOS offers two-sided printing only with a DM keyword. DM1 asks for back sides the right way up.
  const urf = ['V1.4', 'CP1', 'W8', `PQ${qualities}`, `RS${RESOLUTION.x}`];
  return [
    attribute.mediaType('document-format-default', ANY_FORMAT),
    attribute.mediaType('document-format-preferred', DOCUMENT_FORMAT.pdf),
    attribute.mediaType('document-format-supported', ...FORMATS),
    keyword('compression-supported', ...COMPRESSIONS),
    keyword('pdl-override-supported', 'attempted'),
    boolean('color-supported', isColor),
    // Required, and no transport reports a speed.
    integer('pages-per-minute', 1),
    integer('pages-per-minute-color', ...(isColor ? [1] : [])),
    attribute.resolution('pwg-raster-document-resolution-supported', RESOLUTION),
    keyword('pwg-raster-document-sheet-back', 'normal'),
    keyword('pwg-raster-document-type-supported', 'sgray_8', ...(isColor ? ['srgb_8'] : [])),
    keyword('urf-supported', ...urf, ...(isColor ? ['SRGB24'] : []), ...(isDuplex ? ['DM1'] : [])),
  ];
}

/** Always idle and accepting, since Platen keeps a job for a printer that is not. */
function status(device: KnownDevice, { printer }: Destination, openJobs: number) {
  const message = printer?.problem ?? (printer?.offline ? 'The printer is offline.' : '');
  return [
    attribute.enum('printer-state', PRINTER_STATE.idle),
    keyword('printer-state-reasons', 'none'),
    text('printer-state-message', message),
    boolean('printer-is-accepting-jobs', true),
    integer('queued-job-count', openJobs),
    integer('printer-up-time', upTime(device)),
    attribute.dateTime('printer-current-time', new Date()),
    ...['config', 'state'].flatMap((what) => [
      integer(`printer-${what}-change-time`, 1),
      attribute.dateTime(`printer-${what}-change-date-time`, device.createdAt),
    ]),
    // A level of -2 means unknown.
    attribute.octetString(
      'printer-supply',
      'index=1;class=other;type=other;unit=percent;maxcapacity=100;level=-2;',
    ),
    text('printer-supply-description', 'Supplies'),
  ];
}
