import { statSync } from 'node:fs';
import { inflateSync } from 'node:zlib';
import { readPart } from '../../file-part.js';
import { type Dictionary, parse, referenceOf, type Value } from './syntax.js';

const WINDOW_BYTES = 64 * 1024;
/** Longer than any keyword that is searched for. */
const OVERLAP_BYTES = 64;
const MAX_INFLATED_BYTES = 128 * 1024 * 1024;
const OBJECT = /(\d{1,10})\s+\d{1,5}\s+obj/g;
const END_OF_VALUE = /endobj|>>\s*stream\r?\n?/g;
const END_OF_STREAM = /endstream/g;
/** Fonts, and what has content of its own: pages, forms, appearances and patterns. */
const MARKS = { font: /\/BaseFont\b/, content: /\/(?:Contents|BBox)\b/ };

interface Entry {
  read: () => string;
  /** Where a stream's data lies in the file. */
  data?: { start: number; length: number };
  value?: Value;
}

/**
 * A PDF's objects, which PDFium does not expose. They are found by one pass that skips the streams
 * and ignores the cross-references, so the last version of an object in the file counts.
 */
export class PdfObjects {
  /** False if some objects are packed in a stream that is encrypted or cannot be inflated. */
  isComplete = true;
  readonly marked = { font: new Set<number>(), content: new Set<number>() };
  private readonly entries = new Map<number, Entry>();
  private inflatedBytes = 0;

  constructor(readonly path: string) {
    const file = new FileWindow(path);
    for (let at = 0, head; (head = file.find(OBJECT, at));) {
      const start = head.end;
      const tail = file.find(END_OF_VALUE, start);
      if (!tail) break;
      const read = () => file.slice(start, tail.end);
      const text = read();
      at = tail.end;
      if (tail.match[0] === 'endobj') {
        this.add(Number(head.match[1]), text, { read });
        continue;
      }
      const stated = Number(/\/Length\s+(\d+)\s*[/>]/.exec(text)?.[1] ?? 0);
      at = file.find(END_OF_STREAM, at + stated)?.start ?? at;
      const data = { start: tail.end, length: at - tail.end };
      this.add(Number(head.match[1]), text, { read, data });
      if (/\/Type\s*\/ObjStm\b/.test(text)) this.unpack(text, data);
    }
  }

  /** An object's value, which for a stream is its dictionary. Changes to it are kept. */
  get(id: number): Value | undefined {
    const entry = this.entries.get(id);
    return entry && (entry.value ??= parse(entry.read()));
  }

  /** A stream's data as it is stored. */
  dataOf(id: number): Buffer | undefined {
    const data = this.entries.get(id)?.data;
    return data && readPart(this.path, data.start, data.length);
  }

  isStream(id: number): boolean {
    return this.entries.get(id)?.data !== undefined;
  }

  /** Follows references, keys and indexes from a value. */
  at(from: Value | undefined, ...steps: (string | number)[]): Value | undefined {
    const value = this.get(referenceOf(from)) ?? from;
    const [step, ...rest] = steps;
    if (step === undefined) return value;
    if (value instanceof Map) return this.at(value.get(String(step)), ...rest);
    return Array.isArray(value) ? this.at(value[Number(step)], ...rest) : undefined;
  }

  dictionaryAt(from: Value | undefined, ...steps: (string | number)[]): Dictionary | undefined {
    const value = this.at(from, ...steps);
    return value instanceof Map ? value : undefined;
  }

  private add(id: number, text: string, entry: Entry): void {
    this.entries.set(id, entry);
    if (MARKS.font.test(text)) this.marked.font.add(id);
    if (MARKS.content.test(text)) this.marked.content.add(id);
  }

  private unpack(dictionary: string, { start, length }: { start: number; length: number }): void {
    let text;
    try {
      const maxOutputLength = MAX_INFLATED_BYTES - this.inflatedBytes;
      text = inflateSync(readPart(this.path, start, length), { maxOutputLength }).toString(
        'latin1',
      );
    } catch {
      this.isComplete = false;
      return;
    }
    this.inflatedBytes += text.length;
    const first = Number(/\/First\s+(\d+)/.exec(dictionary)?.[1]);
    const index = text.slice(0, first).trim().split(/\s+/).map(Number);
    for (let at = 0; at + 1 < index.length; at += 2) {
      const [id = 0, from = 0, , to = text.length] = index.slice(at, at + 4);
      const object = text.slice(first + from, first + to);
      this.add(id, object, { read: () => object });
    }
  }
}

/** Searches a file while holding only a small part of it. */
class FileWindow {
  private readonly size: number;
  private start = 0;
  private text = '';

  constructor(private readonly path: string) {
    this.size = statSync(path).size;
  }

  find(pattern: RegExp, from: number) {
    for (let at = from; at < this.size;) {
      if (at < this.start || at + OVERLAP_BYTES >= this.start + this.text.length) {
        this.start = at;
        this.text = readPart(this.path, at, WINDOW_BYTES).toString('latin1');
      }
      const end = this.start + this.text.length;
      pattern.lastIndex = at - this.start;
      const match = pattern.exec(this.text);
      // A match that touches the window's end may go on in the file.
      if (match && (pattern.lastIndex < this.text.length || end === this.size)) {
        return { match, start: this.start + match.index, end: this.start + pattern.lastIndex };
      }
      if (end === this.size) break;
      at = end - OVERLAP_BYTES;
    }
    return undefined;
  }

  slice(start: number, end: number): string {
    return start >= this.start && end <= this.start + this.text.length
      ? this.text.slice(start - this.start, end - this.start)
      : readPart(this.path, start, end - start).toString('latin1');
  }
}
