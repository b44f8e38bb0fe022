import { PlatenError } from '../errors.js';

export type OutboundErrorCode =
  | 'refused_url'
  | 'unreachable'
  | 'tls'
  | 'timeout'
  | 'too_large'
  | 'too_many_redirects'
  | 'connection_lost';

/**
 * A call that got no complete reply. It names the host and never a path, query or header. It keeps
 * no `cause`, because the errors of URL and HTTP parsers quote their input.
 */
export class OutboundError extends PlatenError {
  constructor(
    override readonly code: OutboundErrorCode,
    message: string,
    /** False only when it is certain that no byte of the request reached a server. */
    readonly maybeSent: boolean,
  ) {
    super(code, message);
  }
}

export class UntrustedCertificate extends OutboundError {
  constructor(
    host: string,
    readonly fingerprint: string,
  ) {
    super('tls', `${host} has a certificate that is not trusted.`, false);
  }
}

const TLS_FAULT = /^ERR_(SSL|TLS|OSSL)_|CERT|^UNABLE_TO_|^INVALID_(CA|PURPOSE)$|^EPROTO$/;
const MALFORMED = /^UND_ERR_(INVALID_ARG|NOT_SUPPORTED|REQ_CONTENT_LENGTH_MISMATCH)$/;

/** Puts whatever went wrong in a call to `host` into our own terms. */
export function explain(error: unknown, host: string, maybeSent: boolean): OutboundError {
  const fail = (code: OutboundErrorCode, message: string) =>
    new OutboundError(code, message, maybeSent);
  if (error instanceof UntrustedCertificate && !maybeSent) return error;
  if (error instanceof OutboundError) return fail(error.code, error.message);

  const cause = codeOf(error);
  const detail = cause ? ` (${cause})` : '';
  if (TLS_FAULT.test(cause)) return fail('tls', `No secure connection to ${host}${detail}.`);
  if (MALFORMED.test(cause)) {
    return fail('refused_url', `The request to ${host} has an invalid method or header${detail}.`);
  }
  return maybeSent
    ? fail('connection_lost', `The connection to ${host} broke before its reply ended${detail}.`)
    : fail('unreachable', `Could not connect to ${host}${detail}.`);
}

export function tooLarge(host: string, maxBytes: number): OutboundError {
  const limit = maxBytes.toLocaleString('en-US');
  return new OutboundError('too_large', `The reply from ${host} is over ${limit} bytes.`, true);
}

function codeOf(error: unknown): string {
  const code = typeof error === 'object' && error !== null && 'code' in error && error.code;
  return typeof code === 'string' ? code : '';
}
