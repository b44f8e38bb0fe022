import { MIMEType, TextDecoder } from 'node:util';
import contentDisposition from 'content-disposition';
import iconv from 'iconv-lite';
import { Refusal } from '../../platform/errors.js';
import type { StreamReply } from '../../platform/outbound/outbound.js';
import { quoting } from '../../providers/diagnostics.js';
import type { ProviderApi } from '../../providers/provider-api.js';
import { rejected } from '../../providers/provider-error.js';
import type { SourceDocument } from '../../providers/sources/source-adapter.js';
import { blocksFromJson } from './blocks-from-json.js';

const TIMEOUT_MS = 120_000;
const MAX_TEXT_BYTES = 1_000_000;
const REDIRECTS = [301, 302, 303, 307, 308];
const headers = { accept: 'application/pdf, application/json;q=0.9, text/html;q=0.8, */*;q=0.5' };

interface PathRequest {
  providerName: string;
  url: URL;
  /** For a reply that does not name itself. */
  name: string;
  maxBytes: number;
}

export async function fetchPath(api: ProviderApi, request: PathRequest): Promise<SourceDocument> {
  const { name } = request;
  const reply = await get(api, request);
  const type = attempt(() => new MIMEType(reply.headers['content-type'] ?? ''));
  const essence = type?.essence ?? '';
  if (/[/+]json$/.test(essence))
    return { name, blocks: blocksFromJson(decode(await readAll(reply))) };
  if (essence === 'text/html' || essence === 'application/xhtml+xml') {
    const bytes = await readAll(reply);
    return { name, html: decode(bytes, type?.params.get('charset') ?? charsetInMeta(bytes)) };
  }
  const given = attempt(() => contentDisposition.parse(reply.headers['content-disposition'] ?? ''));
  return { name: given?.parameters.filename ?? name, content: reply.body };
}

/** The token goes to the filled path alone. Any other address must be its own credential. */
async function get(api: ProviderApi, { providerName, url, maxBytes }: PathRequest) {
  const call = { method: 'GET', headers, maxBytes, timeoutMs: TIMEOUT_MS };
  let reply = await api.stream({ ...call, url, followRedirects: false });
  let target = redirectOf(reply);
  if (target && withoutFinalSlash(target) === withoutFinalSlash(url)) {
    reply = await api.stream({ ...call, url: target, followRedirects: false });
    target = redirectOf(reply);
  }
  if (target) reply = await api.streamWithoutToken({ ...call, url: target });
  if (reply.ok) return reply;

  reply.discard();
  if (!target && (reply.status === 404 || reply.status === 410)) {
    throw new Refusal('no_document', `${providerName} has no such document. Check what you typed.`);
  }
  throw rejected(
    target
      ? `${providerName} redirected to another address, which answered HTTP ${reply.status}. Platen does not sign in there, so ask your admin to check the path.`
      : quoting(
          reply,
          `${providerName} refused the request (HTTP ${reply.status}). This account may not be allowed to see that document.`,
        ),
  );
}

/** Frees the connection of a reply that redirects. */
function redirectOf(reply: StreamReply): URL | undefined {
  const { location } = reply.headers;
  if (!REDIRECTS.includes(reply.status) || !location) return undefined;
  reply.discard();
  return attempt(() => new URL(location, reply.url));
}

function withoutFinalSlash({ origin, pathname, search }: URL): string {
  return origin + pathname.replace(/\/$/, '') + search;
}

async function readAll(reply: StreamReply): Promise<Buffer> {
  const body: AsyncIterable<Buffer> = reply.body;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > MAX_TEXT_BYTES) {
      const message = 'That reply is too long to lay out. The limit for JSON and HTML is 1 MB.';
      throw new Refusal('too_large', message, { status: 413 });
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function charsetInMeta(html: Buffer): string | undefined {
  return /<meta[^>]+charset=["']?([\w-]+)/i.exec(html.toString('latin1', 0, 1024))?.[1];
}

function decode(bytes: Buffer, charset?: string): string {
  const decoder = attempt(() => new TextDecoder(charset)) ?? new TextDecoder();
  // Some versions of Node decode Windows-1252 as Latin-1, and lose its euro sign and curly quotes.
  return decoder.encoding === 'windows-1252'
    ? iconv.decode(bytes, decoder.encoding)
    : decoder.decode(bytes);
}

/** A header that cannot be parsed counts as absent. */
function attempt<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}
