import { appendFileSync, statSync, truncateSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { readPart } from '../../file-part.js';
import { damaged } from '../../refusals.js';
import { contentOf } from '../embedded-files.js';
import { pdfium, withPdf } from '../pdfium.js';
import { type Dictionary, parse, serialize } from './syntax.js';

const TRAILER_BYTES = 64 * 1024;

/** An incremental update: objects to append to a file that PDFium wrote. */
export class Update {
  private readonly objects = new Map<number, Buffer>();
  private readonly trailer: Dictionary;
  private nextId: number;

  constructor(private readonly path: string) {
    const tail = readPart(path, -TRAILER_BYTES, TRAILER_BYTES).toString('latin1');
    const trailer = parse(tail.slice(tail.lastIndexOf('\ntrailer') + '\ntrailer'.length));
    const previous = /startxref\s+(\d+)\s+%%EOF\s*$/.exec(tail)?.[1];
    if (!(trailer instanceof Map) || previous === undefined) throw damaged('PDF');
    this.trailer = trailer.set('/Prev', previous);
    this.nextId = Number(trailer.get('/Size'));
  }

  set(id: number, value: string, data?: Buffer): void {
    const parts = data ? [value, '\nstream\n', data.toString('latin1'), '\nendstream'] : [value];
    this.objects.set(id, Buffer.from(`${id} 0 obj\n${parts.join('')}\nendobj\n`, 'latin1'));
  }

  /** Returns a reference to the new object. */
  add(value: string, data?: Buffer): string {
    this.set(this.nextId, value, data);
    return `${this.nextId++} 0 R`;
  }

  addStream(content: string | Buffer, entries = ''): string {
    const data = deflateSync(content);
    return this.add(`<<${entries}/Filter/FlateDecode/Length ${data.length}>>`, data);
  }

  append(): void {
    let position = statSync(this.path).size;
    let table = 'xref\n';
    for (const [id, bytes] of [...this.objects].sort(([a], [b]) => a - b)) {
      appendFileSync(this.path, bytes);
      table += `${id} 1\n${String(position).padStart(10, '0')} 00000 n \n`;
      position += bytes.length;
    }
    const trailer = serialize(this.trailer.set('/Size', String(this.nextId)));
    appendFileSync(this.path, `${table}trailer\n${trailer}\nstartxref\n${position}\n%%EOF\n`, {
      encoding: 'latin1',
    });
  }

  /** Lends the file with these pages in place of its own, and then takes the update back. */
  withPages<T>(pages: string[], catalog: string, use: (document: number) => T): T {
    const tree = `${this.nextId + pages.length} 0 R`;
    const kids = pages.map((page) =>
      this.add(`<</Type/Page/Parent ${tree}/MediaBox[0 0 100 100]${page}>>`),
    );
    this.add(`<</Type/Pages/Count ${kids.length}/Kids[${kids.join(' ')}]>>`);
    this.trailer.set('/Root', this.add(`<</Type/Catalog/Pages ${tree}${catalog}>>`));
    const { size } = statSync(this.path);
    try {
      this.append();
      return withPdf(this.path, '', use);
    } finally {
      truncateSync(this.path, size);
    }
  }
}

/** PDFium knows every filter, and decodes a stream for us if it is listed as an attached file. */
export function withStreams<T>(
  path: string,
  ids: number[],
  use: (textOf: (id: number) => string) => T,
): T {
  const indexes = new Map([...new Set(ids)].map((id, index) => [id, index]));
  const files = [...indexes.keys()].map((id) => `(${id})<</F(${id})/EF<</F ${id} 0 R>>>>`).join('');
  return new Update(path).withPages(
    [''],
    `/Names<</EmbeddedFiles<</Names[${files}]>>>>`,
    (document) =>
      use((id) =>
        contentOf(pdfium.FPDFDoc_GetAttachment(document, indexes.get(id) ?? -1)).toString('latin1'),
      ),
  );
}
