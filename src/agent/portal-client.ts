import { createWriteStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import { PlatenError } from '../platform/errors.js';
import { tidyText } from '../platform/input.js';
import type { Outbound, OutboundCall } from '../platform/outbound/outbound.js';
import { HOUR } from '../platform/time.js';
import {
  AGENT_API,
  type Call,
  callSchema,
  downloadHeadSchema,
  errorOf,
  JOURNAL_HEADER,
  KEEP_ALIVE_MS,
  LONG_POLL_MS,
  MAX_OPEN_CALLS,
  type Poll,
  type PrinterCheck,
} from '../printing/transports/agents/protocol.js';
import { parseJson } from './data-folder.js';

const POLL_TIMEOUT_MS = 2 * LONG_POLL_MS;
const MAX_POLL_BYTES = 8 * 2 ** 20;
const MAX_DOCUMENT_BYTES = 5 * 2 ** 30;
const MAX_HEAD_BYTES = 64 * 1024;
const DOWNLOAD_IDLE_MS = 6 * KEEP_ALIVE_MS;

const problemSchema = z.object({ code: z.string(), detail: z.string() });
const callsSchema = z.object({ calls: z.array(callSchema).max(MAX_OPEN_CALLS) });

/** The portal, or a proxy before it, has answered with something other than success. */
export class PortalError extends PlatenError {
  constructor(
    code: string,
    message: string,
    readonly status = 502,
    readonly retryAfterMs = 0,
  ) {
    super(code, message);
  }

  get isWorthRepeating(): boolean {
    return this.status >= 500 || this.status === 429 || this.status === 408;
  }
}

const notUnderstood = () =>
  new PortalError('bad_reply', 'The reply is not that of a Platen portal. Check --portal.');

/** Makes the agent's requests to its portal. The lack of a reply is an OutboundError. */
export class PortalClient {
  private readonly headers: Record<string, string>;

  constructor(
    private readonly outbound: Outbound,
    readonly origin: string,
    token: string,
    journalId: string,
  ) {
    this.headers = { authorization: `Bearer ${token}`, [JOURNAL_HEADER]: journalId };
  }

  async poll(json: Poll, signal: AbortSignal): Promise<Call[]> {
    const endsAt = Date.now() + POLL_TIMEOUT_MS;
    const options = { json, signal, timeoutMs: POLL_TIMEOUT_MS, maxBytes: MAX_POLL_BYTES };
    const reply = callsSchema.safeParse(await this.post('poll', options));
    if (!reply.success) throw notUnderstood();
    // Timers stand still while a computer sleeps. The portal has long given up on such calls.
    return Date.now() > endsAt ? [] : reply.data.calls;
  }

  async answer(callId: string, json: object): Promise<void> {
    await this.post(`calls/${callId}/answer`, { json });
  }

  async listPrinters(uris: string[]): Promise<void> {
    await this.post('printers', { json: { uris } });
  }

  async report(json: PrinterCheck): Promise<void> {
    await this.post('reports', { json });
  }

  async leave(): Promise<void> {
    await this.post('leave', { timeoutMs: 3000 });
  }

  /** Writes a call's whole document to `file`, and returns its size. */
  async download(callId: string, file: string, stop: AbortSignal): Promise<number> {
    const controller = new AbortController();
    const abort = () => controller.abort();
    const idle = setTimeout(abort, DOWNLOAD_IDLE_MS);
    stop.addEventListener('abort', abort);
    let size: number | undefined;
    let received = 0;

    async function* afterHead(chunks: AsyncIterable<Buffer>) {
      let head = Buffer.alloc(0);
      for await (let chunk of chunks) {
        idle.refresh();
        if (size === undefined) {
          head = Buffer.concat([head, chunk]);
          const end = head.indexOf('}\n');
          if (end < 0 && head.length < MAX_HEAD_BYTES) continue;
          const { data } = downloadHeadSchema.safeParse(
            parseJson(head.toString('utf8', 0, end + 1)),
          );
          if (!data) throw notUnderstood();
          if ('fault' in data) throw errorOf(data.fault);
          size = data.size;
          chunk = head.subarray(end + 2);
        }
        received += chunk.length;
        yield chunk;
      }
    }

    try {
      const options = { signal: controller.signal, timeoutMs: HOUR, maxBytes: MAX_DOCUMENT_BYTES };
      const body = await this.open(`calls/${callId}/document`, options);
      await pipeline(body, afterHead, createWriteStream(file, { mode: 0o600 }));
    } finally {
      clearTimeout(idle);
      stop.removeEventListener('abort', abort);
    }
    if (received !== size) throw new PortalError('cut_short', 'The download was cut short.');
    return received;
  }

  private async post(path: string, options: Partial<OutboundCall>): Promise<unknown> {
    return parseJson(String(await buffer(await this.open(path, options))));
  }

  private async open(path: string, options: Partial<OutboundCall>) {
    const { ok, status, retryAfterMs, body } = await this.outbound.stream({
      ...options,
      url: `${this.origin}${AGENT_API}/${path}`,
      method: 'POST',
      headers: this.headers,
      // Whoever runs the agent gave this address, which may be on their own network.
      allow: 'any',
    });
    if (ok) return body;
    const { code, detail } = problemSchema
      .catch({ code: 'bad_reply', detail: `It answered with HTTP ${status}.` })
      .parse(parseJson(String(await buffer(body))));
    throw new PortalError(code, tidyText(detail, 500), status, retryAfterMs);
  }
}
