import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { type Duplex, finished, type Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import busboy from 'busboy';
import type { Request } from 'express';
import { MEGABYTE } from '../config/config.js';
import { Refusal } from '../errors.js';
import type { Scratch } from '../scratch.js';

/** A file on its way in, held in a scratch folder. */
export interface IncomingFile {
  /** As the sender gave it: it says nothing about the content. */
  name: string;
  path: string;
  size: number;
  sha256: string;
}

export interface Upload {
  fields: Record<string, string | string[]>;
  files: (IncomingFile & { field: string })[];
}

/** For a sender whose multipart is not well-formed: the header to use, and a filter for the body. */
export interface Mending {
  contentType: string;
  body: Duplex;
}

const FIELD_LIMITS = { fields: 200, fieldSize: 16 * 1024 };

export function tooLarge(maxBytes: number): Refusal {
  const message = `That file is larger than the limit of ${Math.round(maxBytes / MEGABYTE)} MB.`;
  return new Refusal('too_large', message, { status: 413, field: 'file' });
}

/** Streams to disk, and stops at the first byte over the limit. */
export async function receiveFile(
  scratch: Scratch,
  name: string,
  content: Readable,
  maxBytes: number,
): Promise<IncomingFile> {
  const path = scratch.newPath();
  const hash = createHash('sha256');
  let size = 0;
  await pipeline(
    content,
    async function* (chunks: AsyncIterable<Buffer>) {
      for await (const chunk of chunks) {
        size += chunk.length;
        if (size > maxBytes) throw tooLarge(maxBytes);
        hash.update(chunk);
        yield chunk;
      }
    },
    createWriteStream(path, { mode: 0o600, highWaterMark: MEGABYTE }),
  );
  return { name, path, size, sha256: hash.digest('hex') };
}

/** Reads a multipart body. `maxBytes` is for each file. */
export async function receiveUpload(
  request: Request,
  scratch: Scratch,
  { maxBytes, maxFiles }: { maxBytes: number; maxFiles: number },
  mending?: Mending,
): Promise<Upload> {
  if (Number(request.get('content-length')) > maxBytes * maxFiles + MEGABYTE) {
    throw tooLarge(maxBytes);
  }
  const fields = new Map<string, string | string[]>();
  const files: Promise<Upload['files'][number]>[] = [];
  try {
    await new Promise((resolve, reject) => {
      const limits = { ...FIELD_LIMITS, files: maxFiles };
      const headers = mending ? { 'content-type': mending.contentType } : request.headers;
      const parser = busboy({ headers, defParamCharset: 'utf8', limits });
      const refuse = (code: string, message: string) => {
        parser.destroy(new Refusal(code, message, { status: 413, field: 'file' }));
      };
      parser.on('field', (name, value, { valueTruncated }) => {
        if (valueTruncated) refuse('too_large', 'A field of that form is longer than 16 KB.');
        const earlier = fields.get(name);
        fields.set(name, earlier === undefined ? value : [earlier, value].flat());
      });
      parser.on('file', (field, content, info: { filename?: string }) => {
        const file = receiveFile(scratch, info.filename ?? '', content, maxBytes);
        files.push(file.then((received) => ({ ...received, field })));
        files.at(-1)?.catch((error: unknown) => parser.destroy(asRefusal(error)));
      });
      parser.on('filesLimit', () => {
        refuse('too_many_files', `Send at most ${maxFiles} at a time.`);
      });
      parser.on('fieldsLimit', () => {
        refuse('too_large', 'That form has too many fields.');
      });
      parser.on('error', reject).on('finish', resolve);
      // Also told of a sender who left before this began, or with the whole body still unread.
      finished(request, (error) => {
        if (error) parser.destroy(new Error('The sender hung up'));
      });
      (mending ? request.pipe(mending.body) : request).pipe(parser);
    });
    // A file input left empty still sends a part.
    const chosen = (await Promise.all(files)).filter((file) => file.name || file.size > 0);
    return { fields: Object.fromEntries(fields), files: chosen };
  } catch (error) {
    // Discard the rest, or the sender would see a reset in place of the reason.
    request.unpipe().resume();
    throw asRefusal(error);
  }
}

function asRefusal(cause: unknown): Error {
  if (cause instanceof Refusal || (cause instanceof Error && 'syscall' in cause)) return cause;
  return new Refusal('bad_upload', 'The upload was cut short, or is not multipart form data.', {
    status: 400,
    cause,
  });
}
