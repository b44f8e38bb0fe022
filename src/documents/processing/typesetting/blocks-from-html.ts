import { DomHandler, ElementType, Parser, type ParserOptions } from 'htmlparser2';
import { Refusal } from '../../../platform/errors.js';
import { LIMITS } from '../limits.js';
import type { Block } from '../model.js';
import { markersOf } from './list-markers.js';

type Node = DomHandler['dom'][number];
export type Element = Extract<Node, { attribs: unknown }>;
/** What to draw for each `img` whose picture is at hand. */
export type Images = Map<Element, Block>;

const MAX_LENGTH = 1_000_000;
const MAX_DEPTH = 200;
const SUPERSCRIPTS = '⁰¹²³⁴⁵⁶⁷⁸⁹';

const UNSEEN = /^(title|script|style|template|noscript|noframes|xml|datalist|button)$/;
/** Their children are not text to print. */
const OPAQUE = /^(iframe|object|svg|canvas|video|audio|select)$/;
const HIDING_STYLE = /(^|;)\s*(display\s*:\s*none|visibility\s*:\s*hidden)/i;
const STRIKING_STYLE = /(^|;)\s*text-decoration(-line)?\s*:[^;]*line-through/i;
const LINE_KEEPING_STYLE = /(^|;)\s*white-space\s*:\s*(pre|break-spaces)/i;
const BREAKING =
  /^(p|div|center|form|fieldset|legend|section|article|header|footer|main|aside|nav|blockquote|figure|figcaption|details|summary|address|hr|dl|dt|dd|h[1-6]|ul|ol|li|pre|table|caption|tr|td|th)$/;

/** The readable content of some HTML. Nothing is fetched or run; an image leaves its `alt` text. */
export function blocksFromHtml(html: string): Block[] {
  if (html.length > MAX_LENGTH) throw tooComplex();
  return blocksOf(parseHtml(html), new Map());
}

export function parseHtml(html: string, options?: ParserOptions): Node[] {
  const handler = new ShallowHandler();
  new LenientParser(handler, options).end(html);
  return handler.dom;
}

/** Older exports leave these open in every cell, which would nest each cell inside the last. */
class LenientParser extends Parser {
  protected override isVoidElement(name: string): boolean {
    return /^(font|b|nobr)$/.test(name) || super.isVoidElement(name);
  }
}

/** Stops the parser early, since it slows down with every level of nesting. */
class ShallowHandler extends DomHandler {
  override onopentag(name: string, attributes: Record<string, string>): void {
    if (this.tagStack.length > MAX_DEPTH) throw tooComplex();
    super.onopentag(name, attributes);
  }
}

export function visibleElements(nodes: Node[], found: Element[] = []): Element[] {
  for (const element of nodes.filter(isSeen)) {
    found.push(element);
    if (!OPAQUE.test(element.name)) visibleElements(element.children, found);
  }
  return found;
}

export function blocksOf(nodes: Node[], images: Images): Block[] {
  const blocks: Block[] = [];
  let pending = '';
  const flush = () => {
    const text = pending
      .replace(/ +/g, ' ')
      .replace(/ ?\n ?/g, '\n')
      .trim();
    if (text !== '') blocks.push({ type: 'paragraph', text });
    pending = '';
  };
  const visit = (node: Node) => {
    if (node.type === ElementType.Text) {
      pending += node.data.replace(keepsLines(node.parent) ? /[\t\f\r]/g : /[\t\n\f\r]/g, ' ');
    }
    if (!isSeen(node)) return;
    const image = images.get(node);
    if (image || BREAKING.test(node.name)) {
      flush();
      for (const block of image ? [image] : blocksOfElement(node, images)) blocks.push(block);
      return;
    }
    const text = textFor(node);
    if (text === undefined) node.children.forEach(visit);
    else pending += text;
  };
  nodes.forEach(visit);
  flush();
  return blocks;
}

function keepsLines(parent: Node | null): boolean {
  if (!parent || !isSeen(parent)) return false;
  return parent.name === 'textarea' || LINE_KEEPING_STYLE.test(parent.attribs.style ?? '');
}

/** For an inline element whose meaning is not in its text alone. */
function textFor({ name, attribs, children }: Element): string | undefined {
  switch (STRIKING_STYLE.test(attribs.style ?? '') ? 's' : name) {
    case 'br':
      return '\n';
    case 'img':
      return attribs.alt ? ` [${attribs.alt}] ` : '';
    case 'input': {
      const type = attribs.type?.toLowerCase() ?? 'text';
      if (type === 'checkbox' || type === 'radio') return 'checked' in attribs ? '☑ ' : '☐ ';
      const isSilent = /^(hidden|password|submit|reset|button|image|file)$/.test(type);
      return isSilent ? '' : ` ${attribs.value ?? ''} `;
    }
    case 'select': {
      const options = visibleElements(children).filter((it) => it.name === 'option');
      const chosen = options.filter((it) => 'selected' in it.attribs);
      const shown = chosen.length > 0 ? chosen : options.slice(0, 1);
      return ` ${shown.map((it) => plainText(it.children)).join(', ')} `;
    }
    case 'sup':
      return plainText(children)
        .replace(/\d/g, (digit) => SUPERSCRIPTS.charAt(Number(digit)))
        .replace(/^[-−]/, '⁻');
    case 's':
    case 'del':
    case 'strike':
      return plainText(children).replace(/[^]+/, '[struck out: $&]');
    default:
      return OPAQUE.test(name) ? '' : undefined;
  }
}

function blocksOfElement(element: Element, images: Images): Block[] {
  const { name, children } = element;
  if (name === 'pre')
    return [{ type: 'preformatted', text: verbatim(element).replace(/^\r?\n/, '') }];
  if (name === 'ul' || name === 'ol') return listOf(element, images);
  if (name === 'table') return tableOf(element, images);
  const blocks = blocksOf(children, images);
  if (name === 'blockquote') return indented(blocks, '');
  if (!/^h\d$/.test(name)) return blocks;
  const text = textOf(blocks);
  const pictures = blocks.filter(({ type }) => type === 'image');
  return text === '' ? pictures : [...pictures, { type: 'heading', level: Number(name[1]), text }];
}

function listOf(list: Element, images: Images): Block[] {
  const markers = list.name === 'ol' ? markersOf(list, list.children.filter(isSeen)) : undefined;
  return list.children.flatMap((child) => {
    const marker = isSeen(child) ? markers?.get(child) : undefined;
    return indented(blocksOf([child], images), marker ?? '•');
  });
}

function indented(blocks: Block[], marker: string): Block[] {
  return blocks.map((block, index): Block => {
    if (block.type === 'item') return { ...block, depth: (block.depth ?? 0) + 1 };
    if (block.type !== 'paragraph') return block;
    return { type: 'item', text: block.text, marker: index === 0 ? marker : '', depth: 0 };
  });
}

/** Mail and older pages use tables to place their content. Only rows of data stay in a table. */
function tableOf(table: Element, images: Images): Block[] {
  const rows = rowsIn(table).map(cellsIn);
  // A table of one column is only a frame around other content.
  if (rows.every((row) => row.length < 2)) return blocksOf(table.children, images);

  const hasHeader = rows.some(isHeader);
  const placesContent = (cell: Element) =>
    visibleElements(contentOf(cell)).some(
      (it) => /^(table|h[1-3])$/.test(it.name) || images.has(it),
    );
  const captions = table.children.filter((part) => isSeen(part) && part.name === 'caption');
  const groups = [blocksOf(captions, images)];
  let data: Element[][] = [];
  for (const row of rows) {
    const isTitle = row.length < 2 && data.length === 0 && !row[0]?.attribs.rowspan;
    if (isTitle || (!hasHeader && row.some(placesContent))) {
      groups.push(gridOf(data), ...row.map((cell) => blocksOf(contentOf(cell), images)));
      data = [];
    } else data.push(row);
  }
  return [...groups.flat(), ...gridOf(data)];
}

function gridOf(cells: Element[][]): Block[] {
  // For each column, the last row that a cell above reaches down to.
  const spannedTo: number[] = [];
  const grid = cells.map((row, at) => {
    const texts: string[] = [];
    for (const cell of row) {
      while ((spannedTo[texts.length] ?? -1) >= at) texts.push('');
      const columns = Math.min(Math.max(1, Number(cell.attribs.colspan) || 1), LIMITS.tableColumns);
      for (let column = 0; column < columns; column++) {
        spannedTo[texts.length] = at + (Number(cell.attribs.rowspan) || 1) - 1;
        texts.push(column === 0 ? plainText(contentOf(cell)) : '');
      }
    }
    return texts;
  });
  const used = [...spannedTo.keys()].filter((column) => grid.some((row) => row[column]));
  if (used.length === 0) return [];
  const rows = grid.map((row) => used.map((column) => row[column] ?? ''));
  const header = cells[0] && isHeader(cells[0]) ? rows.shift() : undefined;
  return [{ type: 'table', header: header ?? null, rows: rows.filter((row) => row.some(Boolean)) }];
}

function isHeader(row: Element[]): boolean {
  const section = row[0]?.parent?.parent;
  const isInHead = !!section && isSeen(section) && section.name === 'thead';
  return row.length > 1 && (isInHead || row.every((cell) => cell.name === 'th'));
}

/** Where end tags are left out, the parser puts the table's body inside the last header cell. */
function rowsIn({ children }: Element): Element[] {
  return children.filter(isSeen).flatMap((child) => {
    if (child.name === 'table') return [];
    return child.name === 'tr' ? [child, ...rowsIn(child)] : rowsIn(child);
  });
}

/** A cell may be wrapped in a form or a font, or be inside an earlier cell that was not closed. */
function cellsIn({ children }: Element): Element[] {
  return children.filter(isSeen).flatMap((child) => {
    if (child.name === 'table' || child.name === 'tr') return [];
    return /^t[dh]$/.test(child.name) ? [child, ...cellsIn(child)] : cellsIn(child);
  });
}

/** Without the later cells and rows that the parser put inside a cell that was not closed. */
function contentOf({ children }: Element): Node[] {
  return children.flatMap((child) => {
    if (!isSeen(child)) return child;
    if (/^t(body|foot|[rdh])$/.test(child.name)) return [];
    return child.name !== 'table' && cellsIn(child).length + rowsIn(child).length > 0
      ? contentOf(child)
      : child;
  });
}

function plainText(nodes: Node[]): string {
  return textOf(blocksOf(nodes, new Map()));
}

function textOf(blocks: Block[]): string {
  return blocks
    .flatMap((block) => {
      if (block.type === 'image') return [];
      if (block.type === 'table')
        return [block.header ?? [], ...block.rows].map((row) => row.join(' '));
      return block.type === 'item' ? `${block.marker ?? ''} ${block.text}` : block.text;
    })
    .join('\n')
    .trim();
}

function verbatim(node: Node): string {
  if (node.type === ElementType.Text) return node.data;
  if (!isSeen(node) || OPAQUE.test(node.name)) return '';
  return node.name === 'br' ? '\n' : node.children.map(verbatim).join('');
}

function isSeen(node: Node): node is Element {
  if (!('attribs' in node) || UNSEEN.test(node.name)) return false;
  // Some pages hide their whole body until a script has run.
  if (node.name === 'html' || node.name === 'body') return true;
  return !('hidden' in node.attribs) && !HIDING_STYLE.test(node.attribs.style ?? '');
}

function tooComplex(): Refusal {
  return new Refusal(
    'too_complex',
    'This page is too long or too deeply nested to lay out. Save it as a PDF and print that.',
  );
}
