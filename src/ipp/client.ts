import { Readable } from 'node:stream';
import { tidyText } from '../platform/input.js';
import { providerCalls } from '../platform/operations/metrics.js';
import type { Allowed } from '../platform/outbound/address-rules.js';
import { OutboundError, UntrustedCertificate } from '../platform/outbound/outbound-error.js';
import type { Outbound, Reply } from '../platform/outbound/outbound.js';
import { ProviderError, rejected } from '../providers/provider-error.js';
import { attribute, Attributes, CHARSET_AND_LANGUAGE, GROUP } from './attributes.js';
import {
  type Attribute,
  decode,
  encode,
  MalformedIpp,
  MAX_MESSAGE_BYTES,
  type Message,
} from './codec.js';
import { isSuccess, STATUS } from './codes.js';

/** The id of this transport, where a printer names its provider. */
export const IPP = 'ipp';
/** A printer lets only a job's own user cancel it. */
export const USER_NAME = 'Platen';

const TIMEOUT_MS = 15_000;
/** A printer reads a raster only as fast as it prints, and not at all while it is out of paper. */
const UPLOAD_TIMEOUT_MS = 60 * 60_000;

export interface PrinterAddress {
  uri: string;
  /** The fingerprint of the self-signed certificate that is trusted. */
  certificate: string | null;
  allow: Allowed;
}

export interface IppDocument {
  size: number;
  open(): Readable;
}

export interface IppRequest {
  operation: number;
  /** A job's id, where the operation is about one. */
  jobId?: number;
  attributes?: Attribute[];
  jobAttributes?: Attribute[];
  document?: IppDocument;
  timeoutMs?: number;
}

export const NEW_CERTIFICATE =
  'The printer’s certificate has changed. An admin must trust the new one under Printers.';

/** Sends requests to one printer. A fault is a ProviderError, and an IPP status of any kind is a reply. */
export class IppClient {
  private requests = 0;

  constructor(
    private readonly outbound: Outbound,
    private readonly address: PrinterAddress,
    private readonly version: number,
  ) {}

  async send(request: IppRequest): Promise<Message> {
    const { document, timeoutMs = document ? UPLOAD_TIMEOUT_MS : TIMEOUT_MS } = request;
    const head = this.encode(request);
    const upload = { isWhole: !document };
    async function* withDocument(file: IppDocument) {
      yield head;
      yield* file.open();
      upload.isWhole = true;
    }
    const stopTimer = providerCalls.startTimer({ provider: IPP });
    try {
      const reply = await this.outbound.request({
        url: httpUrlOf(this.address.uri),
        headers: {
          'content-type': 'application/ipp',
          'content-length': String(head.length + (document?.size ?? 0)),
        },
        body: document ? Readable.from(withDocument(document), { objectMode: false }) : head,
        allow: this.address.allow,
        pinnedCertificate: this.address.certificate,
        maxBytes: MAX_MESSAGE_BYTES,
        timeoutMs,
      });
      return messageIn(reply);
    } catch (cause) {
      if (!(cause instanceof OutboundError)) throw cause;
      if (cause.code === 'refused_url')
        throw new ProviderError('provider_rejected', cause.message, { cause });
      const isInterrupted = cause.maybeSent && !upload.isWhole;
      const message =
        cause instanceof UntrustedCertificate
          ? NEW_CERTIFICATE
          : `The printer does not answer. ${cause.message}`;
      throw new ProviderError('provider_unavailable', message, {
        cause,
        maybeDone: cause.maybeSent,
        isInterrupted,
      });
    } finally {
      stopTimer();
    }
  }

  private encode({ operation, jobId, attributes = [], jobAttributes = [] }: IppRequest): Buffer {
    const target = [
      attribute.uri('printer-uri', this.address.uri),
      ...(jobId === undefined ? [] : [attribute.integer('job-id', jobId)]),
      attribute.name('requesting-user-name', USER_NAME),
    ];
    return encode({
      version: this.version,
      code: operation,
      requestId: ++this.requests,
      groups: [
        { tag: GROUP.operation, attributes: [...CHARSET_AND_LANGUAGE, ...target, ...attributes] },
        ...(jobAttributes.length > 0 ? [{ tag: GROUP.job, attributes: jobAttributes }] : []),
      ],
    });
  }
}

function httpUrlOf(uri: string): string {
  const { protocol, hostname, port, pathname, search } = new URL(uri);
  return `${protocol === 'ipps:' ? 'https' : 'http'}://${hostname}:${port || 631}${pathname}${search}`;
}

function messageIn({ status, ok, body, retryAfterMs }: Reply): Message {
  if (status === 401 || status === 403) throw needsPassword();
  if (status === 429 || status >= 500 || status === 408) {
    const message = `The printer ${status === 429 ? 'is busy' : 'has a problem'} (HTTP ${status}).`;
    throw new ProviderError('provider_unavailable', message, {
      maybeDone: status !== 429,
      retryAfterMs,
    });
  }
  if (!ok) throw rejected(`The printer refused the request (HTTP ${status}).`);
  try {
    return decode(body);
  } catch (cause) {
    if (!(cause instanceof MalformedIpp)) throw cause;
    // Never read as "busy": the printer may well have taken the job.
    throw new ProviderError(
      'provider_unavailable',
      'The printer’s reply is not IPP, or is damaged.',
      { cause, maybeDone: true },
    );
  }
}

const NOT_NOW: number[] = [
  STATUS.busy,
  STATUS.notAcceptingJobs,
  STATUS.serviceUnavailable,
  STATUS.tooManyJobs,
];
const NOT_PERMITTED: number[] = [STATUS.forbidden, STATUS.notAuthenticated, STATUS.notAuthorized];

/** Returns a reply that reports success, and throws for any other. */
export function requireSuccess(reply: Message): Message {
  const { code } = reply;
  if (isSuccess(code)) return reply;
  if (NOT_PERMITTED.includes(code)) throw needsPassword();
  if (NOT_NOW.includes(code)) {
    const state = code === STATUS.notAcceptingJobs ? 'is not accepting jobs' : 'is busy';
    throw new ProviderError('provider_unavailable', `The printer ${state}.`);
  }
  const said = tidyText(Attributes.of(reply, GROUP.operation).string('status-message') ?? '', 200);
  const detail = `(IPP status 0x${code.toString(16).padStart(4, '0')}).${said && ` It said: “${said}”`}`;
  const isRefusal =
    code >> 8 === 4 || code === STATUS.operationNotSupported || code === STATUS.versionNotSupported;
  throw isRefusal
    ? rejected(`The printer refused the request ${detail}`)
    : new ProviderError('provider_unavailable', `The printer has a problem ${detail}`, {
        maybeDone: true,
      });
}

function needsPassword(): ProviderError {
  return rejected(
    'The printer asks for a password, or does not let Platen print. Allow IPP without a password in its settings.',
  );
}
