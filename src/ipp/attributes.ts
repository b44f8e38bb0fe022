// Builds and reads IPP attributes by their syntax (RFC 8011, section 5.1).
import type { Attribute, Message, Value } from './codec.js';

export const GROUP = { operation: 0x01, job: 0x02, printer: 0x04, unsupported: 0x05 } as const;

const TAG = {
  unsupported: 0x10,
  unknown: 0x12,
  noValue: 0x13,
  integer: 0x21,
  boolean: 0x22,
  enum: 0x23,
  octetString: 0x30,
  dateTime: 0x31,
  resolution: 0x32,
  range: 0x33,
  textWithLanguage: 0x35,
  nameWithLanguage: 0x36,
  text: 0x41,
  name: 0x42,
  keyword: 0x44,
  uri: 0x45,
  uriScheme: 0x46,
  charset: 0x47,
  language: 0x48,
  mediaType: 0x49,
} as const;

const PER_INCH = 3;
const PER_CENTIMETRE = 4;

/** In dots per inch. */
export interface Resolution {
  x: number;
  y: number;
}

export interface Range {
  min: number;
  max: number;
}

function syntax<T>(tag: number, toBytes: (value: T) => Buffer) {
  return (name: string, ...values: T[]): Attribute => ({
    name,
    values: values.map((value) => ({ tag, data: toBytes(value) })),
  });
}

const outOfBand = (tag: number) => (name: string) => syntax(tag, utf8(0))(name, '');

function int32(...values: number[]): Buffer {
  const data = Buffer.alloc(values.length * 4);
  for (const [index, value] of values.entries()) data.writeInt32BE(value, index * 4);
  return data;
}

/** Cuts a text that is too long for its syntax, between two characters. */
const utf8 = (maxBytes: number) => (text: string) => {
  const data = Buffer.alloc(Math.min(Buffer.byteLength(text), maxBytes));
  return data.subarray(0, data.write(text));
};

function dateTime(date: Date): Buffer {
  const year = date.getUTCFullYear();
  const day = [year >> 8, year & 0xff, date.getUTCMonth() + 1, date.getUTCDate()];
  const time = [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds(), 0];
  return Buffer.of(...day, ...time, '+'.charCodeAt(0), 0, 0);
}

/** For example `attribute.keyword('sides', 'one-sided')`. One with no values is not encoded. */
export const attribute = {
  integer: syntax<number>(TAG.integer, int32),
  enum: syntax<number>(TAG.enum, int32),
  boolean: syntax<boolean>(TAG.boolean, (value) => Buffer.of(Number(value))),
  range: syntax<Range>(TAG.range, ({ min, max }) => int32(min, max)),
  resolution: syntax<Resolution>(TAG.resolution, ({ x, y }) => Buffer.of(...int32(x, y), PER_INCH)),
  dateTime: syntax(TAG.dateTime, dateTime),
  octetString: syntax(TAG.octetString, utf8(1023)),
  text: syntax(TAG.text, utf8(1023)),
  name: syntax(TAG.name, utf8(255)),
  keyword: syntax(TAG.keyword, utf8(255)),
  uri: syntax(TAG.uri, utf8(1023)),
  uriScheme: syntax(TAG.uriScheme, utf8(63)),
  charset: syntax(TAG.charset, utf8(63)),
  language: syntax(TAG.language, utf8(63)),
  mediaType: syntax(TAG.mediaType, utf8(255)),
  unsupported: outOfBand(TAG.unsupported),
  unknown: outOfBand(TAG.unknown),
  noValue: outOfBand(TAG.noValue),
  collection: (name: string, ...collections: Attribute[][]): Attribute => ({
    name,
    values: collections.map((members) => ({ members })),
  }),
};

/** The two attributes with which every request and response must begin. */
export const CHARSET_AND_LANGUAGE = [
  attribute.charset('attributes-charset', 'utf-8'),
  attribute.language('attributes-natural-language', 'en'),
];

/** A group or a collection, read by name. A value of another syntax than the one asked for is absent. */
export class Attributes {
  constructor(readonly list: readonly Attribute[]) {}

  /** All of a message's groups with this tag, as one. */
  static of({ groups }: Message, tag: number): Attributes {
    return new Attributes(groups.flatMap((group) => (group.tag === tag ? group.attributes : [])));
  }

  has(name: string): boolean {
    return this.values(name).length > 0;
  }

  string(name: string): string | undefined {
    return this.strings(name)[0];
  }

  /** Any of the character syntaxes, without its language. */
  strings(name: string): string[] {
    return this.read(name, (tag, data) => {
      if (tag === TAG.octetString || tag >= TAG.text) return data.toString();
      if (tag !== TAG.textWithLanguage && tag !== TAG.nameWithLanguage) return undefined;
      return data.length < 4 ? undefined : data.subarray(4 + data.readUInt16BE()).toString();
    });
  }

  integer(name: string): number | undefined {
    return this.integers(name)[0];
  }

  /** Enums too. */
  integers(name: string): number[] {
    return this.read(name, (tag, data) =>
      (tag === TAG.integer || tag === TAG.enum) && data.length === 4
        ? data.readInt32BE()
        : undefined,
    );
  }

  boolean(name: string): boolean | undefined {
    return this.read(name, (tag, data) => (tag === TAG.boolean ? data[0] === 1 : undefined))[0];
  }

  ranges(name: string): Range[] {
    return this.read(name, (tag, data) =>
      tag === TAG.range && data.length === 8
        ? { min: data.readInt32BE(0), max: data.readInt32BE(4) }
        : undefined,
    );
  }

  resolutions(name: string): Resolution[] {
    return this.read(name, (tag, data) => {
      if (tag !== TAG.resolution || data.length !== 9) return undefined;
      const factor = data[8] === PER_CENTIMETRE ? 2.54 : 1;
      const dpiAt = (offset: number) => Math.round(data.readInt32BE(offset) * factor);
      return { x: dpiAt(0), y: dpiAt(4) };
    });
  }

  collections(name: string): Attributes[] {
    return this.values(name).flatMap((it) => ('members' in it ? new Attributes(it.members) : []));
  }

  private values(name: string): Value[] {
    return this.list.find((it) => it.name === name)?.values ?? [];
  }

  private read<T>(name: string, parse: (tag: number, data: Buffer) => T | undefined): T[] {
    return this.values(name)
      .map((value) => ('data' in value ? parse(value.tag, value.data) : undefined))
      .filter((value) => value !== undefined);
  }
}
