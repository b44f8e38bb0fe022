import { parse } from 'content-disposition';
import { Refusal } from '../platform/errors.js';
import { type Outbound, OutboundError } from '../platform/outbound/outbound.js';
import type { Scratch } from '../platform/scratch.js';
import { MINUTE } from '../platform/time.js';
import { type IncomingFile, receiveFile, tooLarge } from '../platform/web/uploads.js';

const FETCH_TIMEOUT_MS = 2 * MINUTE;

/** It names the host at most: the rest of a document's URL may be a credential. */
export class FetchFailed extends Refusal {
  constructor(
    cause: string,
    /** The same URL may work a little later. */
    readonly mayPass: boolean,
  ) {
    super('fetch_failed', `The document could not be fetched. ${cause}`, { field: 'url' });
  }
}

export async function fetchDocument(
  outbound: Outbound,
  scratch: Scratch,
  url: string,
  maxBytes: number,
): Promise<IncomingFile> {
  try {
    const reply = await outbound.stream({ url, maxBytes, timeoutMs: FETCH_TIMEOUT_MS });
    // A 206 is part of a document, and printing it would pass for success.
    if (reply.status !== 200) {
      reply.discard();
      const mayPass = reply.status >= 500 || reply.status === 429 || reply.status === 408;
      throw new FetchFailed(`${reply.url.host} answered HTTP ${reply.status}.`, mayPass);
    }
    const name = attachmentName(reply.headers['content-disposition']) ?? nameInPath(reply.url);
    return await receiveFile(scratch, name, reply.body, maxBytes);
  } catch (error) {
    if (!(error instanceof OutboundError)) throw error;
    if (error.code === 'too_large') throw tooLarge(maxBytes);
    const mayPass = ['unreachable', 'timeout', 'connection_lost'].includes(error.code);
    throw new FetchFailed(error.message, mayPass);
  }
}

function attachmentName(header = ''): string | undefined {
  try {
    return parse(header).parameters.filename;
  } catch {
    return undefined;
  }
}

/** Only what looks like a file's name: any other last segment may be a token. */
function nameInPath({ pathname }: URL): string {
  const name = /\/([^/;=]{1,200}\.[a-z][a-z\d]{1,4})$/i.exec(pathname)?.[1] ?? '';
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
