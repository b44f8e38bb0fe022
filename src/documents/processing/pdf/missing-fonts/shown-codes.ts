import type { MissingFont } from './find-fonts.js';
import type { PdfObjects } from './objects.js';
import { bytesOf, type Dictionary, isString, nameOf, referenceOf, tokensOf } from './syntax.js';
import { withStreams } from './update.js';

const INVISIBLE = '3';
const SHOWS_TEXT = ['Tj', 'TJ', "'", '"'];
const MAX_TREE_DEPTH = 64;

/** Notes on each font which of its codes the pages, forms, appearances and patterns show. */
export function collectShownCodes(objects: PdfObjects, fonts: MissingFont[]): void {
  const byDictionary = new Map(
    fonts.flatMap((font) => font.copies.map(({ dictionary }) => [dictionary, font] as const)),
  );
  const everyName = new Map<string, MissingFont>();
  const contents = [...objects.marked.content].map((id) => {
    const declared = declaredFonts(objects, objects.dictionaryAt(objects.get(id)));
    const named = new Map<string, MissingFont>();
    for (const [name, value] of declared ?? []) {
      const dictionary = objects.dictionaryAt(value);
      const font = dictionary && byDictionary.get(dictionary);
      if (!font) continue;
      named.set(nameOf(name), font);
      everyName.set(nameOf(name), font);
    }
    // A form that declares no fonts uses those of the page that draws it.
    return { streams: streamsOf(objects, id), named: declared ? named : everyName };
  });

  const relevant = contents.filter(({ named }) => named.size > 0);
  const ids = relevant.flatMap(({ streams }) => streams);
  withStreams(objects.path, ids, (textOf) => {
    for (const { streams, named } of relevant) readContent(streams.map(textOf).join('\n'), named);
  });
}

/** A page may inherit its resources. */
function declaredFonts(objects: PdfObjects, owner: Dictionary | undefined) {
  let node = owner;
  for (let depth = 0; node && !node.has('/Resources') && depth < MAX_TREE_DEPTH; depth++) {
    node = objects.dictionaryAt(node, '/Parent');
  }
  return objects.dictionaryAt(node, '/Resources', '/Font');
}

function streamsOf(objects: PdfObjects, id: number): number[] {
  if (objects.isStream(id)) return [id];
  const contents = objects.dictionaryAt(objects.get(id))?.get('/Contents');
  const list = objects.at(contents);
  return (Array.isArray(list) ? list : [contents])
    .map(referenceOf)
    .filter((stream) => objects.isStream(stream));
}

function readContent(content: string, named: Map<string, MissingFont>): void {
  let state: { font?: MissingFont; mode?: string } = {};
  const saved: (typeof state)[] = [];
  let operands: string[] = [];
  for (const token of tokensOf(content)) {
    if (!/^[a-z'"]/i.test(token)) {
      operands.push(token);
      continue;
    }
    if (token === 'q') saved.push(state);
    else if (token === 'Q') state = saved.pop() ?? state;
    else if (token === 'Tf') state = { ...state, font: named.get(nameOf(operands.at(-2))) };
    else if (token === 'Tr') state = { ...state, mode: operands.at(-1) };
    else if (state.font && SHOWS_TEXT.includes(token)) {
      for (const string of operands.filter(isString)) addCodes(state.font, bytesOf(string));
      state.font.isVisible ||= state.mode !== INVISIBLE;
    }
    operands = [];
  }
}

function addCodes({ codes, isLeadByte }: MissingFont, bytes: Buffer): void {
  for (let at = 0, previous = 0; at < bytes.length; at++) {
    const byte = bytes.readUInt8(at);
    const code = isLeadByte?.(byte) ? byte * 256 + (bytes[++at] ?? 0) : byte;
    codes.set(code, previous);
    previous = code;
  }
}
