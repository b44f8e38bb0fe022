export interface Point {
  x: number;
  y: number;
}

/** A move or a line has one point, and a cubic curve three. Contours close by themselves. */
export type Outline = { type: keyof typeof DRAW; points: Point[] }[];

const DRAW = { move: 21, line: 5, curve: 8 };
const END_CHARACTER = 14;
const KEYS = {
  box: [5],
  charset: [15],
  charStrings: [17],
  private: [18],
  defaultWidth: [20],
  collection: [12, 30],
  cidCount: [12, 34],
  fontArray: [12, 36],
  fontSelect: [12, 37],
};
/** The numbers of a font's own strings start after those of the standard ones. */
const FIRST_STRING = 391;

/** A CID-keyed font in the Compact Font Format, of 1,000 units to the em. CIDs must ascend. */
export function writeCff(
  name: string,
  glyphs: { cid: number; width: number; outline: Outline }[],
): Buffer {
  // The first glyph is always CID 0.
  const all = glyphs[0]?.cid === 0 ? glyphs : [{ cid: 0, width: 0, outline: [] }, ...glyphs];
  const privateDictionary = entry(KEYS.defaultWidth, 0);
  const tables = [
    Buffer.from([0, ...all.slice(1).flatMap(({ cid }) => bytesOf(cid, 2))]),
    Buffer.alloc(1 + all.length),
    indexOf(all.map(({ width, outline }) => charString(width, outline))),
    privateDictionary,
  ];
  const head = ([charset = 0, fontSelect = 0, charStrings = 0, , fontArray = 0]: number[]) =>
    Buffer.concat([
      Buffer.from([1, 0, 4, 4]),
      indexOf([Buffer.from(name)]),
      indexOf([
        Buffer.concat([
          entry(KEYS.collection, FIRST_STRING, FIRST_STRING + 1, 0),
          entry(KEYS.box, -1000, -500, 2000, 1200),
          entry(KEYS.cidCount, (all.at(-1)?.cid ?? 0) + 1),
          entry(KEYS.charset, charset),
          entry(KEYS.fontSelect, fontSelect),
          entry(KEYS.charStrings, charStrings),
          entry(KEYS.fontArray, fontArray),
        ]),
      ]),
      indexOf([Buffer.from('Adobe'), Buffer.from('Identity')]),
      indexOf([]),
    ]);
  // Every number in a dictionary takes five bytes, so the head's size is known before the offsets.
  let end = head([]).length;
  const offsets = [end, ...tables.map(({ length }) => (end += length))];
  const fontArray = indexOf([entry(KEYS.private, privateDictionary.length, offsets[3] ?? 0)]);
  return Buffer.concat([head(offsets), ...tables, fontArray]);
}

function charString(width: number, outline: Outline): Buffer {
  const bytes = operand(width);
  const last = { x: 0, y: 0 };
  for (const { type, points } of outline) {
    for (const point of points) {
      for (const axis of ['x', 'y'] as const) {
        const position = Math.round(point[axis]);
        bytes.push(...operand(position - last[axis]));
        last[axis] = position;
      }
    }
    bytes.push(DRAW[type]);
  }
  return Buffer.from([...bytes, END_CHARACTER]);
}

function operand(value: number): number[] {
  return Math.abs(value) <= 107 ? [value + 139] : [28, ...bytesOf(value, 2)];
}

function entry(key: number[], ...values: number[]): Buffer {
  return Buffer.from([...values.flatMap((value) => [29, ...bytesOf(value, 4)]), ...key]);
}

function indexOf(items: Buffer[]): Buffer {
  if (items.length === 0) return Buffer.alloc(2);
  let end = 1;
  const offsets = [end, ...items.map(({ length }) => (end += length))];
  const head = [...bytesOf(items.length, 2), 4, ...offsets.flatMap((it) => bytesOf(it, 4))];
  return Buffer.concat([Buffer.from(head), ...items]);
}

function bytesOf(value: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => (value >> (8 * (count - 1 - index))) & 0xff);
}
