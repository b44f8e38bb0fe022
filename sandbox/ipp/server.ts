import type { Request, Response } from 'express';
import type { Calls } from '../kit/calls.js';
import { type Call, type Host, Refusal } from '../kit/index.js';
import { decode, Incomplete, Malformed, type Message, plain } from './codec.js';
import type { IppFaults } from './faults.js';
import { type Document, perform, type Printer } from './operations.js';
import { encodeAnswer, operationName } from './protocol.js';

const MAX_ATTRIBUTE_BYTES = 64 * 1024;
const MAX_DOCUMENT_BYTES = 1024 ** 3;
const WITH_DOCUMENT = ['Print-Job', 'Send-Document'];

/** A request's body, read only as far as it is wanted. */
class Body {
  size = 0;
  private readonly chunks: Buffer[] = [];
  private readonly source: AsyncIterator<unknown>;

  constructor(private readonly req: Request) {
    this.source = req.iterator({ destroyOnReturn: false });
  }

  /** Resolves to whether the body has that many bytes. */
  async readTo(size: number): Promise<boolean> {
    while (this.size < size) {
      const next = await this.source.next().catch(() => undefined);
      // When the client hangs up the iterator fails, but what had arrived can still be read.
      const chunk: unknown = next?.value ?? this.req.read();
      if (!Buffer.isBuffer(chunk)) return false;
      this.chunks.push(chunk);
      this.size += chunk.length;
    }
    return true;
  }

  bytes(): Buffer {
    return Buffer.concat(this.chunks);
  }
}

export function serveIpp({ routes }: Host, printer: Printer, calls: Calls, faults: IppFaults) {
  const { settings, jobs } = printer;

  /** Stops in the middle, where a jam or a fault may hold or cut the upload. */
  async function readDocument(body: Body, start: number, call: Call, res: Response) {
    // The length of a chunked document is unknown, so its middle is that of its first chunk.
    const length = Number(call.headers['content-length'] ?? 0);
    await body.readTo(Math.max(start + 1, (start + length) / 2));
    const middle = Math.ceil((start + (length || body.size)) / 2);
    await jobs.untilReading();
    if (!(await faults.strike({ ...call, operation: 'upload' }, res))) {
      return { bytes: body.bytes().subarray(start, middle), isPartial: true };
    }
    if (await body.readTo(MAX_DOCUMENT_BYTES)) throw new Refusal(413);
    return { bytes: body.bytes().subarray(start), isPartial: !res.req.complete };
  }

  routes.post('/{*path}', async (req, res) => {
    if (req.path !== settings.path && req.path.replace(/\/\d+$/, '') !== settings.path) {
      throw new Refusal(404, '<h1>Not Found</h1>');
    }
    if (req.get('content-type') !== 'application/ipp') throw new Refusal(415);
    const body = new Body(req);
    const message = await readMessage(body);
    Object.assign(res.locals, { version: message.version, requestId: message.requestId });
    const attributes = Object.fromEntries(
      message.groups.flatMap((group) => Object.entries(plain(group.attributes))),
    );
    const call: Call = {
      operation: operationName(message.code),
      method: req.method,
      url: req.originalUrl,
      query: {},
      headers: req.headers,
      body: attributes,
      at: new Date(),
    };
    calls.record(call);
    res.on('finish', () => (call.status = res.statusCode));

    let document: Document = { bytes: Buffer.alloc(0), isPartial: false };
    const hasDocument = WITH_DOCUMENT.includes(call.operation);
    const receivingId = hasDocument ? Number(attributes['job-id']) : NaN;
    jobs.receiving.add(receivingId);
    try {
      if (hasDocument) document = await readDocument(body, message.size, call, res);
      else if (await body.readTo(message.size + 1)) throw new Refusal(400, 'Unexpected document.');
      if (document.isPartial) {
        const isKept = settings.behavesLike === 'ippeveprinter' && document.bytes.length > 0;
        if (isKept) perform(printer, message, document);
        req.socket.destroySoon();
      } else if (await faults.apply(call, res)) {
        res.type('application/ipp').end(encodeAnswer(message, perform(printer, message, document)));
      }
    } finally {
      jobs.receiving.delete(receivingId);
    }
  });
}

async function readMessage(body: Body): Promise<Message & { size: number }> {
  while (body.size < MAX_ATTRIBUTE_BYTES && (await body.readTo(body.size + 1))) {
    try {
      return decode(body.bytes());
    } catch (error) {
      if (error instanceof Malformed) throw new Refusal(400, error.message);
      if (!(error instanceof Incomplete)) throw error;
    }
  }
  throw new Refusal(400, 'The attributes do not end.');
}
