/** A number, name, string or reference is kept as it was written, such as `/Font` or `12 0 R`. */
export type Value = string | Value[] | Dictionary;
export type Dictionary = Map<string, Value>;

const REGULAR = String.raw`[^\0\t\n\f\r ()<>[\]{}/%]`;
const TOKEN = String.raw`%[^\r\n]*|\d{1,10}\s+\d{1,5}\s+R(?!${REGULAR})|<<|>>|<[^<>]*>|[[\](]|/${REGULAR}*|${REGULAR}+`;
const MAX_DEPTH = 64;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' };

/** The tokens of an object or a content stream, without comments and the data of inline images. */
export function* tokensOf(text: string): Generator<string, undefined> {
  const pattern = new RegExp(TOKEN, 'g');
  for (let match; (match = pattern.exec(text));) {
    const [token] = match;
    if (token === '(') {
      pattern.lastIndex = endOfString(text, match.index);
      yield text.slice(match.index, pattern.lastIndex);
    } else if (token === 'ID') {
      const endOfImage = /\sEI\s[\s -~]{0,8}(?:$|(?<=[\s -~]{8}))/g;
      endOfImage.lastIndex = pattern.lastIndex;
      pattern.lastIndex = endOfImage.exec(text)?.index ?? text.length;
    } else if (!token.startsWith('%')) {
      yield token;
    }
  }
}

function endOfString(text: string, start: number): number {
  for (let at = start, depth = 0; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === '(') depth++;
    else if (text[at] === ')' && --depth === 0) return at + 1;
  }
  return text.length;
}

/** The first value in a text. Whatever is malformed is read as far as it makes sense. */
export function parse(text: string): Value {
  const tokens = tokensOf(text);
  const read = (token: string, depth: number): Value => {
    if ((token !== '[' && token !== '<<') || depth > MAX_DEPTH) return token;
    const items: Value[] = [];
    for (let next; (next = tokens.next().value) && next !== ']' && next !== '>>';) {
      items.push(read(next, depth + 1));
    }
    if (token === '[') return items;
    const dictionary: Dictionary = new Map();
    for (let at = 0; at < items.length; at += 2) {
      const key = items[at];
      if (typeof key === 'string') dictionary.set(key, items[at + 1] ?? 'null');
    }
    return dictionary;
  };
  return read(tokens.next().value ?? 'null', 0);
}

export function serialize(value: Value): string {
  if (typeof value === 'string') return value;
  if (Array.isArray(value)) return `[${value.map(serialize).join(' ')}]`;
  return `<<${[...value].flat().map(serialize).join(' ')}>>`;
}

/** The number of the object that a value refers to, or NaN. */
export function referenceOf(value: Value | undefined): number {
  return typeof value === 'string' && /^\d.*R$/s.test(value) ? parseInt(value) : NaN;
}

/** A name without its escapes. */
export function nameOf(value: Value | undefined): string {
  if (typeof value !== 'string') return '';
  return value.replace(/#([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
}

export function isString(token: string): boolean {
  return token.startsWith('(') || (token.startsWith('<') && token !== '<<');
}

export function bytesOf(string: string): Buffer {
  const inner = string.slice(1, -1);
  if (string.startsWith('<')) return Buffer.from(`${inner.replace(/\s/g, '')}0`, 'hex');
  const unescaped = inner.replace(/\\([0-7]{1,3}|\r\n|[^])/g, (_, escaped: string) => {
    if (/^[0-7]/.test(escaped)) return String.fromCharCode(parseInt(escaped, 8));
    return /^[\r\n]/.test(escaped) ? '' : (ESCAPES[escaped] ?? escaped);
  });
  return Buffer.from(unescaped, 'latin1');
}

export function hexOf(code: number, bytes: number): string {
  return `<${code.toString(16).padStart(2 * bytes, '0')}>`;
}
