import { Readable } from 'node:stream';
import type { AddressRules, Target } from './address-rules.js';
import type { ClientTls, OutboundCall, ReplyHead } from './call.js';

/** One request to one URL. A call is one hop, and one more for each redirect. */
export interface Hop extends Target {
  method: string;
  headers: Record<string, string>;
  body?: string | Uint8Array | Readable;
  tls?: ClientTls;
  pinnedCertificate?: string | null;
}

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const HARMLESS_HEADERS = new Set(['accept', 'accept-language', 'user-agent']);

export function firstHop(call: OutboundCall, rules: AddressRules): Hop {
  const target = rules.admit(call.url, undefined, call.allow);
  const { body, type } = encodeBody(call);
  const headers: Record<string, string> = { 'user-agent': 'Platen' };
  if (type) headers['content-type'] = type;
  for (const [name, value] of Object.entries(call.headers ?? {})) {
    headers[name.toLowerCase()] = value;
  }
  // Host would also choose the name that the server's certificate is checked against.
  delete headers.host;
  const method = call.method?.toUpperCase() ?? (body === undefined ? 'GET' : 'POST');
  return {
    ...target,
    method,
    headers,
    body,
    tls: call.tls,
    pinnedCertificate: call.pinnedCertificate,
  };
}

/** The hop that a reply redirects to, or undefined when the reply is the call's answer. */
export function nextHop(hop: Hop, reply: ReplyHead, rules: AddressRules): Hop | undefined {
  const { location } = reply.headers;
  if (!REDIRECTS.has(reply.status) || !location) return undefined;
  const next = { ...hop, ...rules.admit(location, hop.url) };

  if (reply.status === 303 ? hop.method !== 'HEAD' : reply.status < 303 && hop.method === 'POST') {
    next.method = 'GET';
    next.body = undefined;
    next.headers = keep(next.headers, (name) => !name.startsWith('content-'));
  }
  if (next.url.origin === hop.url.origin) return next.body instanceof Readable ? undefined : next;

  // A body can hold credentials just as a header can, and cannot be sent without them.
  if (next.body !== undefined) return undefined;
  const headers = keep(next.headers, (name) => HARMLESS_HEADERS.has(name));
  return { ...next, headers, tls: undefined, pinnedCertificate: undefined };
}

function encodeBody({ json, form, body }: OutboundCall): { body: Hop['body']; type?: string } {
  if ([json, form, body].filter((part) => part !== undefined).length > 1) {
    throw new TypeError('A call takes only one of json, form and body.');
  }
  if (json !== undefined) return { body: JSON.stringify(json), type: 'application/json' };
  if (!form) return { body };
  return { body: String(new URLSearchParams(form)), type: 'application/x-www-form-urlencoded' };
}

function keep(headers: Hop['headers'], wanted: (name: string) => boolean): Hop['headers'] {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => wanted(name)));
}
