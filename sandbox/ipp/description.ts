import { createHash } from 'node:crypto';
import { attribute, type Attributes, type Value } from './codec.js';
import { OPERATIONS } from './protocol.js';
import type { IppSettings } from './settings.js';

const DOTS_PER_INCH = 3;
const [NO_FINISHING, STAPLE, STAPLE_TOP_LEFT] = [3, 4, 20];
const URF_DUPLEX = { normal: 'DM1', flipped: 'DM2', rotated: 'DM3', 'manual-tumble': 'DM4' };
const MARGINS = ['bottom', 'left', 'right', 'top'].map((edge) => `media-${edge}-margin`);
const MARGIN = 423;

const keywords = (...values: string[]) => attribute('keyword', ...values);
const resolutionsOf = ({ resolutions }: IppSettings) =>
  resolutions.map((dpi) => [dpi, dpi, DOTS_PER_INCH]);

/** In hundredths of a millimetre. */
export function sizeOf(media: string): [width: number, height: number] {
  const [, width, height, unit] = /_([\d.]+)x([\d.]+)(mm|in)$/.exec(media) ?? [];
  const scale = unit === 'in' ? 2540 : 100;
  return [Math.round(Number(width) * scale), Math.round(Number(height) * scale)];
}

function mediaSize(media: string): Value {
  const [width, height] = sizeOf(media);
  return {
    members: {
      'x-dimension': attribute('integer', width),
      'y-dimension': attribute('integer', height),
    },
  };
}

export function mediaCollection(media: string): Value {
  return {
    members: {
      'media-size': attribute('collection', mediaSize(media)),
      ...Object.fromEntries(MARGINS.map((name) => [name, attribute('integer', MARGIN)])),
    },
  };
}

/** What a job may ask for. An attribute with no values is left out of replies. */
export function jobTemplate(settings: IppSettings): Attributes {
  const { color, duplex, staples, media, trays, qualities, maxCopies } = settings;
  const offer = (name: string, type: 'keyword' | 'enum' | 'resolution', ...values: Value[]) => ({
    [`${name}-default`]: attribute(type, ...values.slice(0, 1)),
    [`${name}-supported`]: attribute(type, ...values),
  });
  const twoSided = duplex ? ['two-sided-long-edge', 'two-sided-short-edge'] : [];
  const handling = ['collated', 'uncollated'].map((how) => `separate-documents-${how}-copies`);
  const members = ['media-size', 'media-type', ...MARGINS, ...(trays[0] ? ['media-source'] : [])];
  return {
    'copies-default': attribute('integer', 1),
    'copies-supported': attribute('range', [1, maxCopies]),
    ...offer('finishings', 'enum', NO_FINISHING, ...(staples ? [STAPLE, STAPLE_TOP_LEFT] : [])),
    ...offer('media', 'keyword', ...media),
    ...offer('multiple-document-handling', 'keyword', ...handling),
    ...offer('orientation-requested', 'enum', 3, 4, 5, 6),
    ...offer('output-bin', 'keyword', 'face-down'),
    ...offer('print-color-mode', 'keyword', ...(color ? ['auto', 'color'] : []), 'monochrome'),
    ...offer('print-scaling', 'keyword', 'auto', 'auto-fit', 'fill', 'fit', 'none'),
    ...offer('printer-resolution', 'resolution', ...resolutionsOf(settings)),
    ...offer('sides', 'keyword', 'one-sided', ...twoSided),
    'print-quality-default': attribute('enum', ...qualities.filter((quality) => quality === 4)),
    'print-quality-supported': attribute('enum', ...qualities),
    'media-ready': keywords(...media.slice(0, 1)),
    'media-col-default': attribute('collection', ...media.slice(0, 1).map(mediaCollection)),
    'media-col-ready': attribute('collection', ...media.slice(0, 1).map(mediaCollection)),
    'media-col-supported': keywords(...members),
    'media-size-supported': attribute('collection', ...media.map(mediaSize)),
    'media-source-supported': keywords(...trays),
    'media-type-supported': keywords('stationery'),
    ...Object.fromEntries(
      MARGINS.map((name) => [`${name}-supported`, attribute('integer', MARGIN)]),
    ),
  };
}

export function operationsOf({ createJob }: IppSettings): number[] {
  const twoSteps = [OPERATIONS['Create-Job'], OPERATIONS['Send-Document']];
  return Object.values(OPERATIONS).filter((code) => createJob || !twoSteps.includes(code));
}

/** What the printer is, apart from its state. */
export function description(settings: IppSettings, url: string): Attributes {
  const { name, organization, formats, color, supplies, advertisedUrl = url } = settings;
  const { uuid = uuidFrom(`${organization} ${name} ${url}`) } = settings;
  return {
    'charset-configured': attribute('charset', 'utf-8'),
    'charset-supported': attribute('charset', 'utf-8'),
    'color-supported': attribute('boolean', color),
    'compression-supported': keywords('none'),
    'document-format-default': attribute('mimeType', 'application/octet-stream'),
    'document-format-supported': attribute('mimeType', 'application/octet-stream', ...formats),
    'generated-natural-language-supported': attribute('language', 'en'),
    'ipp-versions-supported': keywords(...settings.versions),
    'marker-colors': attribute('name', ...supplies.map((supply) => supply.color)),
    'marker-high-levels': attribute('integer', ...supplies.map(() => 100)),
    'marker-levels': attribute('integer', ...supplies.map(({ level }) => level)),
    'marker-low-levels': attribute('integer', ...supplies.map(() => 10)),
    'marker-names': attribute('name', ...supplies.map((supply) => supply.name)),
    'marker-types': keywords(...supplies.map(({ type = 'toner' }) => type)),
    'multiple-document-jobs-supported': attribute('boolean', false),
    'multiple-operation-time-out': attribute('integer', Math.ceil(settings.openJobMs / 1000)),
    'natural-language-configured': attribute('language', 'en'),
    'operations-supported': attribute('enum', ...operationsOf(settings)),
    'pages-per-minute': attribute('integer', 20),
    'pages-per-minute-color': attribute('integer', ...(color ? [20] : [])),
    'pdl-override-supported': keywords('attempted'),
    'printer-info': attribute('text', name),
    'printer-is-accepting-jobs': attribute('boolean', true),
    'printer-location': attribute('text', settings.location),
    'printer-make-and-model': attribute('text', 'Sandbox IPP printer'),
    'printer-more-info': attribute('uri', new URL('/', advertisedUrl.replace(/^ipp/, 'http')).href),
    'printer-name': attribute('name', name),
    'printer-uri-supported': attribute('uri', advertisedUrl),
    'printer-uuid': attribute(
      'uri',
      ...(uuid ? [`urn:uuid:${uuid.replace('urn:uuid:', '')}`] : []),
    ),
    'uri-authentication-supported': keywords('requesting-user-name'),
    'uri-security-supported': keywords(settings.tls ? 'tls' : 'none'),
    ...(formats.includes('image/pwg-raster') && pwgRaster(settings)),
    ...(formats.includes('image/urf') && urf(settings)),
  };
}

function pwgRaster(settings: IppSettings): Attributes {
  const { color, duplex, backSide } = settings;
  return {
    'pwg-raster-document-resolution-supported': attribute('resolution', ...resolutionsOf(settings)),
    'pwg-raster-document-sheet-back': keywords(...(duplex ? [backSide] : [])),
    'pwg-raster-document-type-supported': keywords('sgray_8', ...(color ? ['srgb_8'] : [])),
  };
}

function urf({ color, duplex, backSide, resolutions, qualities }: IppSettings): Attributes {
  return {
    'urf-supported': keywords(
      ...['V1.4', 'CP1', 'W8', `RS${resolutions.toSorted((a, b) => a - b).join('-')}`],
      ...(qualities.length > 0 ? [`PQ${qualities.join('-')}`] : []),
      ...(color ? ['SRGB24'] : []),
      ...(duplex ? [URF_DUPLEX[backSide]] : []),
    ),
  };
}

function uuidFrom(text: string): string {
  const hex = createHash('sha256').update(text).digest('hex');
  return hex.replace(/(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}
