// The encoding of RFC 8010. It shares no code with Platen's, so that each checks the other.

export const GROUP = { operation: 1, job: 2, end: 3, printer: 4, unsupported: 5 };

export const TAG = {
  unsupported: 0x10,
  noValue: 0x13,
  integer: 0x21,
  boolean: 0x22,
  enum: 0x23,
  resolution: 0x32,
  range: 0x33,
  collection: 0x34,
  endCollection: 0x37,
  text: 0x41,
  name: 0x42,
  keyword: 0x44,
  uri: 0x45,
  charset: 0x47,
  language: 0x48,
  mimeType: 0x49,
  memberName: 0x4a,
};

/** A range is `[lower, upper]`, and a resolution `[across, down, unit]`. */
export type Value = number | boolean | string | number[] | { members: Attributes };

export interface Attribute {
  tag: number;
  values: Value[];
}

export type Attributes = Record<string, Attribute>;

export interface Message {
  version: string;
  /** A request's operation, or a reply's status. */
  code: number;
  requestId: number;
  groups: { tag: number; attributes: Attributes }[];
}

/** The bytes end before the attributes do. */
export class Incomplete extends Error {}
export class Malformed extends Error {}

const FIRST_VALUE_TAG = 0x10;
const MAX_DEPTH = 8;
const UTF8 = new TextDecoder('utf-8', { fatal: true });

export function attribute(type: keyof typeof TAG, ...values: Value[]): Attribute {
  return { tag: TAG[type], values };
}

export function membersOf(value: Value | undefined): Attributes | undefined {
  return typeof value === 'object' && 'members' in value ? value.members : undefined;
}

/** Without tags, and with a single value out of its list. */
export function plain(attributes: Attributes): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(attributes).map(([name, { values }]) => {
      const all = values.map((value) => {
        const members = membersOf(value);
        return members ? plain(members) : value;
      });
      return [name, all.length === 1 ? all[0] : all];
    }),
  );
}

export function encode({ version, code, requestId, groups }: Message): Buffer {
  const parts = [Buffer.from(version.split('.').map(Number)), int(code, 2), int(requestId, 4)];
  const field = (tag: number, name: string, value: Buffer = Buffer.alloc(0)) =>
    parts.push(Buffer.of(tag), int(name.length, 2), Buffer.from(name), int(value.length, 2), value);
  const write = (name: string, { tag, values }: Attribute) => {
    for (const [index, value] of values.entries()) {
      field(tag, index === 0 ? name : '', bytesOf(value));
      const members = membersOf(value);
      if (!members) continue;
      for (const [memberName, member] of Object.entries(members)) {
        field(TAG.memberName, '', Buffer.from(memberName));
        write('', member);
      }
      field(TAG.endCollection, '');
    }
  };
  for (const { tag, attributes } of groups) {
    parts.push(Buffer.of(tag));
    for (const [name, value] of Object.entries(attributes)) write(name, value);
  }
  return Buffer.concat([...parts, Buffer.of(GROUP.end)]);
}

function int(value: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.writeIntBE(value, 0, size);
  return bytes;
}

function bytesOf(value: Value): Buffer {
  if (typeof value === 'number') return int(value, 4);
  if (typeof value === 'boolean') return Buffer.of(Number(value));
  if (typeof value === 'string') return Buffer.from(value);
  const numbers = Array.isArray(value) ? value : [];
  return Buffer.concat(numbers.map((number, index) => int(number, index < 2 ? 4 : 1)));
}

/** `size` is where the document starts. */
export function decode(bytes: Buffer): Message & { size: number } {
  let offset = 0;
  const take = (count: number) => {
    if (offset + count > bytes.length) throw new Incomplete('The request ends too early.');
    return bytes.subarray(offset, (offset += count));
  };
  const sized = () => take(take(2).readUInt16BE());

  /** Up to the next group or, within a collection, to its end. */
  function readAttributes(depth: number): Attributes {
    if (depth > MAX_DEPTH) throw new Malformed('Collections are nested too deeply.');
    const attributes = new Map<string, Attribute>();
    let [name, current]: [string, Attribute?] = [''];
    for (;;) {
      const tag = take(1).readUInt8();
      if (tag < FIRST_VALUE_TAG) {
        if (depth > 0) throw new Malformed('A collection does not end.');
        offset -= 1;
        break;
      }
      const [label, raw] = [sized().toString(), sized()];
      if (depth > 0 ? label : tag === TAG.memberName || tag === TAG.endCollection) {
        throw new Malformed('A collection is encoded wrongly.');
      }
      if (tag === TAG.endCollection) break;
      if (label || tag === TAG.memberName) [name, current] = [label || raw.toString(), undefined];
      if (tag === TAG.memberName) continue;
      if (!name) throw new Malformed('A value has no name.');
      if (!current && attributes.has(name)) throw new Malformed(`${name} appears twice.`);
      attributes.set(name, (current ??= { tag, values: [] }));
      current.values.push(
        tag === TAG.collection ? { members: readAttributes(depth + 1) } : valueOf(name, tag, raw),
      );
    }
    return Object.fromEntries(attributes);
  }

  const version = take(2).join('.');
  const [code, requestId] = [take(2).readUInt16BE(), take(4).readInt32BE()];
  const groups: Message['groups'] = [];
  for (let tag = take(1).readUInt8(); tag !== GROUP.end; tag = take(1).readUInt8()) {
    if (tag >= FIRST_VALUE_TAG) throw new Malformed('An attribute is in no group.');
    groups.push({ tag, attributes: readAttributes(0) });
  }
  return { version, code, requestId, groups, size: offset };
}

function valueOf(name: string, tag: number, raw: Buffer): Value {
  const ofSize = (size: number) => {
    if (raw.length !== size) throw new Malformed(`${name} must have ${size} bytes.`);
    return raw;
  };
  if (tag === TAG.integer || tag === TAG.enum) return ofSize(4).readInt32BE();
  if (tag === TAG.boolean) return ofSize(1).readUInt8() === 1;
  if (tag === TAG.range) return [ofSize(8).readInt32BE(), raw.readInt32BE(4)];
  if (tag === TAG.resolution) return [ofSize(9).readInt32BE(), raw.readInt32BE(4), raw.readInt8(8)];
  if (tag < TAG.text) return raw.toString('hex');
  try {
    return UTF8.decode(raw);
  } catch {
    throw new Malformed(`${name} is not UTF-8.`);
  }
}
