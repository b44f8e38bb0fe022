import { finished, PassThrough, pipeline, Readable } from 'node:stream';
import { createGunzip, createInflateRaw } from 'node:zlib';
import { z } from 'zod';
import { Attributes, GROUP } from '../../ipp/attributes.js';
import { type Attribute, decodeStream, type Message } from '../../ipp/codec.js';
import { DOCUMENT_FORMAT, STATUS } from '../../ipp/codes.js';
import { PlatenError, Refusal } from '../../platform/errors.js';
import { tidyText } from '../../platform/input.js';

export const JPEG = 'image/jpeg';
export const ANY_FORMAT = 'application/octet-stream';
export const FORMATS = [ANY_FORMAT, JPEG, ...Object.values(DOCUMENT_FORMAT)];

const INFLATERS = new Map([
  ['gzip', createGunzip],
  ['deflate', createInflateRaw],
]);
export const COMPRESSIONS = ['none', ...INFLATERS.keys()];

/** A request that breaks IPP's own rules. It makes no job. */
export class IppError extends PlatenError {
  constructor(
    readonly status: number,
    message: string,
    readonly unsupported: Attribute[] = [],
  ) {
    super('ipp_error', message);
  }
}

export class SenderHungUp extends PlatenError {
  constructor() {
    super('hung_up', 'The request was cut short.');
  }
}

/** Reads the body to its end before returning, since CUPS takes an early reply for a broken connection. */
export async function withIppRequest<T>(
  source: Readable,
  answer: (request: IppRequest) => Promise<T>,
): Promise<T> {
  // A refusal destroys the stream that it was reading, which must not be the connection.
  const body = source.pipe(new PassThrough()).on('error', () => undefined);
  const ended = new Promise<void>((resolve) => {
    finished(source, (error) => {
      if (error) body.destroy(new SenderHungUp());
      resolve();
    });
  });
  try {
    const { message, document } = await decodeStream(body);
    return await answer(new IppRequest(message, document));
  } finally {
    source.unpipe().resume();
    await ended;
  }
}

export class IppRequest {
  readonly operation: Attributes;
  readonly job: Attributes;

  constructor(
    readonly message: Message,
    private readonly data: Readable,
  ) {
    this.operation = Attributes.of(message, GROUP.operation);
    this.job = Attributes.of(message, GROUP.job);
  }

  /** What RFC 8011, section 4.1, asks of every request. */
  check(): void {
    const { version, requestId, groups } = this.message;
    if (![1, 2].includes(version >> 8)) {
      throw new IppError(STATUS.versionNotSupported, 'Platen speaks IPP 1.1 and 2.0.');
    }
    if (requestId === 0) throw badRequest('The request-id is 0.');
    const [first, second] = groups[0]?.tag === GROUP.operation ? groups[0].attributes : [];
    if (first?.name !== 'attributes-charset' || second?.name !== 'attributes-natural-language') {
      throw badRequest('Begin with attributes-charset and attributes-natural-language.');
    }
    this.oneOf('attributes-charset', ['utf-8', 'us-ascii'], STATUS.charsetNotSupported);
    if (!this.operation.has('printer-uri') && !this.operation.has('job-uri')) {
      throw badRequest('The request has no printer-uri.');
    }
  }

  /** Only a label. The address alone says whose a job is. */
  get userName(): string {
    return this.text('requesting-user-name') || 'anonymous';
  }

  text(name: string): string {
    return tidyText(this.operation.string(name) ?? '', 255);
  }

  get jobNumber(): number {
    const inUri = /\/(\d{1,9})$/.exec(this.operation.string('job-uri') ?? '')?.[1];
    const number = this.operation.integer('job-id') ?? Number(inUri);
    if (Number.isNaN(number)) throw badRequest('The request names no job.');
    return number;
  }

  /** Refuses a format or a compression that Platen does not take. */
  documentType() {
    return {
      format: this.oneOf('document-format', FORMATS, STATUS.formatNotSupported),
      compression: this.oneOf('compression', COMPRESSIONS, STATUS.compressionNotSupported),
    };
  }

  /** Inflated only as it is read, so that the reader's size limit bounds the work. */
  document() {
    const { format, compression = 'none' } = this.documentType();
    const content = Readable.from(refuseJoinedPdfs(inflate(this.data, compression)), {
      objectMode: false,
    });
    return { name: this.text('document-name'), content, isPhoto: format === JPEG };
  }

  /** Whether requested-attributes asks for an attribute, by its name or by that of its group. */
  wanted(byDefault: string[]) {
    const names = this.operation.strings('requested-attributes');
    const wanted = new Set(names.length > 0 ? names : byDefault);
    return (groups: Record<string, Attribute[]>): Attribute[] =>
      Object.entries(groups).flatMap(([group, attributes]) =>
        attributes.filter(({ name }) => [name, group, 'all'].some((it) => wanted.has(it))),
      );
  }

  oneOf(name: string, supported: string[], status: number): string | undefined {
    const value = this.operation.string(name)?.toLowerCase();
    if (value === undefined || supported.includes(value)) return value;
    const given = this.operation.list.filter((it) => it.name === name);
    throw new IppError(status, `The ${name} must be one of: ${supported.join(', ')}.`, given);
  }
}

export const badRequest = (message: string) => new IppError(STATUS.badRequest, message);

const zlibError = z.object({ code: z.string().startsWith('Z_') });

async function* inflate(data: Readable, compression: string): AsyncIterable<Buffer> {
  const inflater = INFLATERS.get(compression)?.();
  try {
    yield* inflater ? pipeline(data, inflater, () => undefined) : data;
  } catch (cause) {
    if (!zlibError.safeParse(cause).success) throw cause;
    const message = `This file is damaged: its ${compression} compression cannot be read.`;
    throw new Refusal('damaged', message, { cause });
  }
}

/** CUPS 2.4.2 sends the PDFs of `lp a.pdf b.pdf` end to end, and a parser would see only one of them. */
async function* refuseJoinedPdfs(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let tail = '';
  for await (const chunk of chunks) {
    const text = tail + chunk.toString('latin1');
    if (/%%EOF\s{0,2}%PDF-\d/.test(text)) {
      const message = 'Your computer sent several files as one. Print each file by itself.';
      throw new Refusal('several_files', message);
    }
    tail = text.slice(-16);
    yield chunk;
  }
}
