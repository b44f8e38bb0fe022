// IPP's binary encoding (RFC 8010). Values stay bytes, so an unknown attribute or tag is kept as it is.
import { Readable } from 'node:stream';
import { PlatenError } from '../platform/errors.js';

/** A message's limits, not counting its document. */
export const MAX_MESSAGE_BYTES = 1024 * 1024;
export const MAX_COLLECTION_DEPTH = 10;

const END_OF_ATTRIBUTES = 0x03;
const FIRST_VALUE_TAG = 0x10;
const BEGIN_COLLECTION = 0x34;
const END_COLLECTION = 0x37;
const MEMBER_NAME = 0x4a;
const NO_BYTES = Buffer.alloc(0);

export type Value = { tag: number; data: Buffer } | { members: Attribute[] };

export interface Attribute {
  name: string;
  values: Value[];
}

export interface Group {
  tag: number;
  attributes: Attribute[];
}

export interface Message {
  /** Major and minor in one number: 0x0200 is 2.0. */
  version: number;
  /** A request's operation, or a response's status. */
  code: number;
  requestId: number;
  groups: Group[];
}

export class MalformedIpp extends PlatenError {
  constructor(cause: string) {
    super('malformed_ipp', `The IPP message ${cause}.`);
  }
}

export function encode({ version, code, requestId, groups }: Message): Buffer {
  const head = Buffer.alloc(8);
  head.writeUInt16BE(version, 0);
  head.writeUInt16BE(code, 2);
  head.writeUInt32BE(requestId, 4);
  const parts: Buffer[] = [head];

  const addField = (tag: number, name: string, data: Buffer) => {
    parts.push(Buffer.of(tag), ...withLength(Buffer.from(name, 'latin1')), ...withLength(data));
  };
  const addValues = (name: string, values: Value[]) => {
    for (const [index, value] of values.entries()) {
      const ownName = index === 0 ? name : '';
      if ('data' in value) {
        addField(value.tag, ownName, value.data);
        continue;
      }
      addField(BEGIN_COLLECTION, ownName, NO_BYTES);
      for (const member of value.members) {
        addField(MEMBER_NAME, '', Buffer.from(member.name, 'latin1'));
        addValues('', member.values);
      }
      addField(END_COLLECTION, '', NO_BYTES);
    }
  };

  for (const group of groups) {
    parts.push(Buffer.of(group.tag));
    for (const { name, values } of group.attributes) addValues(name, values);
  }
  return Buffer.concat([...parts, Buffer.of(END_OF_ATTRIBUTES)]);
}

function withLength(data: Buffer): Buffer[] {
  if (data.length > 0xffff) throw new MalformedIpp('has a value of over 65,535 bytes');
  return [Buffer.of(data.length >> 8, data.length & 0xff), data];
}

/** Ignores any bytes after the attributes. */
export function decode(bytes: Buffer): Message {
  const parser = parseMessage();
  let offset = 0;
  for (let step = parser.next(); ;) {
    if (step.done) return step.value;
    const end = checkedEnd(offset, step.value);
    if (end > bytes.length) throw new MalformedIpp('ends early');
    step = parser.next(bytes.subarray(offset, end));
    offset = end;
  }
}

/** Reads the attributes, and leaves the document that follows them to be streamed. */
export async function decodeStream(
  source: AsyncIterable<Buffer>,
): Promise<{ message: Message; document: Readable }> {
  const chunks = source[Symbol.asyncIterator]();
  const parser = parseMessage();
  let unread: Buffer = NO_BYTES;
  let offset = 0;
  let step = parser.next();
  while (!step.done) {
    const wanted = step.value;
    offset = checkedEnd(offset, wanted);
    const parts = [unread];
    for (let length = unread.length; length < wanted;) {
      const chunk = await chunks.next();
      if (chunk.done) throw new MalformedIpp('ends early');
      parts.push(chunk.value);
      length += chunk.value.length;
    }
    if (parts.length > 1) unread = Buffer.concat(parts);
    step = parser.next(unread.subarray(0, wanted));
    unread = unread.subarray(wanted);
  }
  async function* rest() {
    if (unread.length > 0) yield unread;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  return { message: step.value, document: Readable.from(rest(), { objectMode: false }) };
}

function checkedEnd(offset: number, length: number): number {
  if (offset + length <= MAX_MESSAGE_BYTES) return offset + length;
  throw new MalformedIpp('has over 1 MB of attributes');
}

/** Yields how many bytes it needs next, so that one parser serves both a buffer and a stream. */
type Parser<T> = Generator<number, T, Buffer>;

function* parseMessage(): Parser<Message> {
  const head = yield 8;
  const groups: Group[] = [];
  // The group's attributes, then the members of each collection that is open.
  let levels: Attribute[][] = [];
  for (;;) {
    const tag = (yield 1).readUInt8();
    if (tag < FIRST_VALUE_TAG) {
      if (levels.length > 1) throw new MalformedIpp('leaves a collection open');
      if (tag === END_OF_ATTRIBUTES) break;
      const attributes: Attribute[] = [];
      groups.push({ tag, attributes });
      levels = [attributes];
      continue;
    }
    const name = (yield (yield 2).readUInt16BE()).toString('latin1');
    addField(levels, tag, name, yield (yield 2).readUInt16BE());
  }
  const [version, code] = [head.readUInt16BE(0), head.readUInt16BE(2)];
  return { version, code, requestId: head.readUInt32BE(4), groups };
}

function addField(levels: Attribute[][], tag: number, name: string, data: Buffer): void {
  const attributes = levels.at(-1);
  if (!attributes) throw new MalformedIpp('has an attribute outside any group');
  if (tag === END_COLLECTION || tag === MEMBER_NAME) {
    if (levels.length === 1) throw new MalformedIpp('has part of a collection outside any');
    if (tag === END_COLLECTION) levels.pop();
    else attributes.push({ name: data.toString('latin1'), values: [] });
    return;
  }
  if (name) attributes.push({ name, values: [] });
  const values = attributes.at(-1)?.values;
  if (!values) throw new MalformedIpp('has a value without a name');
  if (tag !== BEGIN_COLLECTION) {
    values.push({ tag, data });
    return;
  }
  if (levels.length > MAX_COLLECTION_DEPTH) {
    throw new MalformedIpp(`nests collections more than ${MAX_COLLECTION_DEPTH} deep`);
  }
  const members: Attribute[] = [];
  values.push({ members });
  levels.push(members);
}
