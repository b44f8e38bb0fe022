import type { Readable } from 'node:stream';
import type { Allowed } from './address-rules.js';

/** Mutual TLS. It is never presented to an origin other than the call's own. */
export interface ClientTls {
  pfx?: Buffer;
  passphrase?: string;
  cert?: string | Buffer;
  key?: string | Buffer;
  /** Trusted in place of the system's authorities. */
  ca?: string;
}

export interface OutboundCall {
  url: string | URL;
  /** GET unless given, or POST when there is something to send. */
  method?: string;
  headers?: Record<string, string>;
  json?: unknown;
  form?: Record<string, string>;
  /** A stream goes out in chunks, unless `headers` gives its Content-Length. */
  body?: string | Uint8Array | Readable;
  /** For the whole call, redirects and the reply's body included. 15 s unless given. */
  timeoutMs?: number;
  /** The largest reply body. 2 MB unless given. */
  maxBytes?: number;
  /** Aborting fails the call with the code `timeout`. */
  signal?: AbortSignal;
  /** True for GET and false otherwise, unless given. */
  followRedirects?: boolean;
  tls?: ClientTls;
  /**
   * For a server that may sign its own certificate: the SHA-256 fingerprint that is trusted besides
   * the system's authorities, or null if none is yet. Any other fails with UntrustedCertificate.
   */
  pinnedCertificate?: string | null;
  /** What the operator allows for this call alone: CIDR ranges, or any address. */
  allow?: Allowed;
  /** Told of each 429 or 503 that asks for a wait, before the call goes on. */
  onRetryAfter?: (waitMs: number) => Promise<void>;
}

export interface ReplyHead {
  status: number;
  ok: boolean;
  /** Names are in lower case. A repeated header's values are joined by commas. */
  headers: Readonly<Record<string, string | undefined>>;
  /** Where the reply came from, after any redirects. */
  url: URL;
  retryAfterMs: number | undefined;
}

export interface Reply extends ReplyHead {
  body: Buffer;
  text(): string;
  /** Undefined when the body is not JSON. */
  json(): unknown;
}

export interface StreamReply extends ReplyHead {
  /** Fails with an OutboundError past `maxBytes` or the deadline. */
  body: Readable;
  /** Frees the connection of a body that will not be read. */
  discard(): void;
}
