import { attribute, type Attributes, encode, GROUP, type Message } from './codec.js';

export const OPERATIONS = {
  'Print-Job': 0x02,
  'Validate-Job': 0x04,
  'Create-Job': 0x05,
  'Send-Document': 0x06,
  'Cancel-Job': 0x08,
  'Get-Job-Attributes': 0x09,
  'Get-Jobs': 0x0a,
  'Get-Printer-Attributes': 0x0b,
};

export const STATUS = {
  'successful-ok': 0x0000,
  'successful-ok-ignored-or-substituted-attributes': 0x0001,
  'client-error-bad-request': 0x0400,
  'client-error-forbidden': 0x0401,
  'client-error-not-authorized': 0x0403,
  'client-error-not-possible': 0x0404,
  'client-error-not-found': 0x0406,
  'client-error-request-value-too-long': 0x0409,
  'client-error-document-format-not-supported': 0x040a,
  'client-error-attributes-or-values-not-supported': 0x040b,
  'client-error-charset-not-supported': 0x040d,
  'client-error-conflicting-attributes': 0x040e,
  'client-error-compression-not-supported': 0x040f,
  'client-error-document-format-error': 0x0411,
  'server-error-internal-error': 0x0500,
  'server-error-operation-not-supported': 0x0501,
  'server-error-service-unavailable': 0x0502,
  'server-error-version-not-supported': 0x0503,
  'server-error-not-accepting-jobs': 0x0506,
  'server-error-busy': 0x0507,
  'server-error-job-canceled': 0x0508,
  'server-error-multiple-document-jobs-not-supported': 0x0509,
};
export type Status = keyof typeof STATUS;

export interface Answer {
  status: Status;
  message?: string;
  groups?: Message['groups'];
}

/** Thrown in any operation to answer with an IPP error. */
export class IppRefusal extends Error implements Answer {
  readonly groups: Message['groups'];

  constructor(
    readonly status: Status,
    message: string,
    unsupported?: Attributes,
  ) {
    super(message);
    this.groups = unsupported ? [{ tag: GROUP.unsupported, attributes: unsupported }] : [];
  }
}

export function operationName(code: number): string {
  return Object.entries(OPERATIONS).find(([, known]) => known === code)?.[0] ?? 'unknown';
}

export function encodeAnswer(
  { version, requestId }: Pick<Message, 'version' | 'requestId'>,
  { status, message, groups = [] }: Answer,
): Buffer {
  const attributes = {
    'attributes-charset': attribute('charset', 'utf-8'),
    'attributes-natural-language': attribute('language', 'en'),
    ...(message && { 'status-message': attribute('text', message.slice(0, 255)) }),
  };
  return encode({
    version: status === 'server-error-version-not-supported' ? '1.1' : version,
    code: STATUS[status],
    requestId,
    groups: [{ tag: GROUP.operation, attributes }, ...groups],
  });
}
