import { isDeepStrictEqual } from 'node:util';
import { attribute, type Attribute, type Attributes, GROUP, membersOf, TAG } from './codec.js';
import type { Message, Value } from './codec.js';
import { jobTemplate, operationsOf } from './description.js';
import { IppRefusal, OPERATIONS } from './protocol.js';
import type { IppSettings } from './settings.js';

export interface IppRequest {
  operation: Attributes;
  job: Attributes;
}

const OPERATION_TAGS: Record<string, number | undefined> = {
  'attributes-charset': TAG.charset,
  'attributes-natural-language': TAG.language,
  'printer-uri': TAG.uri,
  'job-uri': TAG.uri,
  'job-id': TAG.integer,
  'requesting-user-name': TAG.name,
  'job-name': TAG.name,
  'document-name': TAG.name,
  'document-format': TAG.mimeType,
  compression: TAG.keyword,
  'ipp-attribute-fidelity': TAG.boolean,
  'last-document': TAG.boolean,
  'requested-attributes': TAG.keyword,
  'which-jobs': TAG.keyword,
  'my-jobs': TAG.boolean,
  limit: TAG.integer,
};
const NEW_JOB = [OPERATIONS['Print-Job'], OPERATIONS['Validate-Job'], OPERATIONS['Create-Job']];
const MAX_NAME_BYTES = 255;

export const badRequest = (why: string) => new IppRefusal('client-error-bad-request', why);

export const textOf = (attributes: Attributes, name: string) =>
  attributes[name]?.values.find((value) => typeof value === 'string');

/** The checks of RFC 8011, section 4.1, that every request must pass. */
export function checkRequest(message: Message, settings: IppSettings): IppRequest {
  const { version, code, requestId, groups } = message;
  if (!settings.versions.includes(version)) {
    throw new IppRefusal('server-error-version-not-supported', `IPP ${version} is not supported.`);
  }
  if (!operationsOf(settings).includes(code)) {
    throw new IppRefusal('server-error-operation-not-supported', 'No such operation.');
  }
  if (requestId <= 0) throw badRequest('The request-id must be positive.');
  const order = [GROUP.operation, ...(NEW_JOB.includes(code) ? [GROUP.job] : [])];
  if (groups.some(({ tag }, index) => tag !== order[index])) {
    throw badRequest('A group of attributes is out of place.');
  }
  const [operation = {}, job = {}] = groups.map(({ attributes }) => attributes);
  const [first, second, third = '', fourth] = Object.keys(operation);
  if (first !== 'attributes-charset' || second !== 'attributes-natural-language') {
    throw badRequest('attributes-charset and attributes-natural-language must come first.');
  }
  if (!['printer-uri', 'job-uri'].includes(third) || (operation['job-id'] && fourth !== 'job-id')) {
    throw badRequest('The target must come third: printer-uri and then any job-id, or job-uri.');
  }
  for (const [name, given] of Object.entries(operation)) checkSyntax(name, given);
  if (textOf(operation, 'attributes-charset') !== 'utf-8') {
    throw new IppRefusal('client-error-charset-not-supported', 'Only utf-8 is supported.');
  }
  const target = URL.parse(textOf(operation, third) ?? '');
  if (!target?.protocol.match(/^ipps?:$/)) throw badRequest(`${third} is no ipp or ipps URI.`);
  if (target.pathname.replace(third === 'job-uri' ? /\/\d+$/ : '', '') !== settings.path) {
    throw new IppRefusal('client-error-not-found', `There is no printer at ${target.pathname}.`);
  }
  checkDocumentAttributes(operation, settings);
  return { operation, job };
}

function checkSyntax(name: string, { tag, values }: Attribute): void {
  const expected = OPERATION_TAGS[name];
  if (expected && (tag !== expected || (values.length > 1 && name !== 'requested-attributes'))) {
    throw badRequest(`${name} has the wrong syntax.`);
  }
  for (const value of values) {
    if (tag !== TAG.name || typeof value !== 'string') continue;
    if (Buffer.byteLength(value) > MAX_NAME_BYTES) {
      throw new IppRefusal('client-error-request-value-too-long', `${name} is too long.`);
    }
    if (Buffer.from(value).some((byte) => byte < 0x20 || byte === 0x7f)) {
      throw badRequest(`${name} has a control character.`);
    }
  }
}

function checkDocumentAttributes(operation: Attributes, { formats }: IppSettings): void {
  const format = textOf(operation, 'document-format') ?? 'application/octet-stream';
  if (format !== 'application/octet-stream' && !formats.includes(format)) {
    const unsupported = { 'document-format': attribute('mimeType', format) };
    const why = `${format} is not supported.`;
    throw new IppRefusal('client-error-document-format-not-supported', why, unsupported);
  }
  if ((textOf(operation, 'compression') ?? 'none') !== 'none') {
    throw new IppRefusal('client-error-compression-not-supported', 'Nothing is decompressed.');
  }
}

/**
 * Refuses a value that the printer does not offer, as ippeveprinter does whatever the fidelity.
 * Returns the attributes that it does not know, which it ignores unless fidelity is asked for.
 */
export function checkJobTemplate({ operation, job }: IppRequest, settings: IppSettings) {
  const template = jobTemplate(settings);
  const isKnown = (name: string) => `${name}-default` in template;
  const misplaced = Object.keys(operation).find(isKnown);
  if (misplaced) throw badRequest(`${misplaced} belongs among the job attributes.`);
  if (job.media && job['media-col']) {
    throw new IppRefusal('client-error-conflicting-attributes', 'Give media or media-col.');
  }
  const wantsFidelity = operation['ipp-attribute-fidelity']?.values[0] === true;
  const refused = Object.entries(job).filter(([name, given]) =>
    isKnown(name) ? !isOffered(template, name, given) : wantsFidelity,
  );
  if (refused.length > 0) {
    const why = `Unsupported: ${refused.map(([name]) => name).join(', ')}.`;
    const unsupported = Object.fromEntries(refused);
    throw new IppRefusal('client-error-attributes-or-values-not-supported', why, unsupported);
  }
  return Object.keys(job).filter((name) => !isKnown(name));
}

function isOffered(template: Attributes, name: string, { tag, values }: Attribute): boolean {
  const supported = template[`${name}-supported`];
  if (!supported || (values.length > 1 && name !== 'finishings')) return false;
  return values.every((value) => {
    if (name === 'media-col') {
      const members = membersOf(value);
      return members && Object.entries(members).every((member) => isOffered(template, ...member));
    }
    if (supported.tag === TAG.range) return tag === TAG.integer && isWithin(value, supported);
    return tag === supported.tag && supported.values.some((it) => isDeepStrictEqual(it, value));
  });
}

function isWithin(value: Value, { values: [range] }: Attribute): boolean {
  const [lower = 0, upper = 0] = Array.isArray(range) ? range : [];
  return typeof value === 'number' && value >= lower && value <= upper;
}
