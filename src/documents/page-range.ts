import { Refusal } from '../platform/errors.js';

export const MAX_RANGE_LENGTH = 200;
const EXAMPLE = 'Write pages like 1-3, 7 or 10-, or leave the field empty for all pages.';

/**
 * The pages that a typed range names, from 1 and in the order typed. Blank means all. A page
 * named twice is listed once, since overlaps such as `1-5, 5-7` are rarely meant.
 */
export function parsePageRange(text: string, pageCount: number): number[] {
  if (text.length > MAX_RANGE_LENGTH) {
    throw refusal(`The page range is longer than ${MAX_RANGE_LENGTH} characters. Shorten it.`);
  }
  if (text.trim() === '') return span(1, pageCount);

  const parts = text
    .replace(/[！-～]/g, (fullWidth) => fullWidth.normalize('NFKC'))
    .replace(/[\p{Dash}~]/gu, '-')
    .replace(/\s*-\s*/g, '-')
    .split(/[\s,;、]+/)
    .filter((part) => part !== '');
  if (parts.length === 0) throw refusal(`The page range names no page. ${EXAMPLE}`);
  return [...new Set(parts.flatMap((part) => pagesOf(part, pageCount)))];
}

function pagesOf(part: string, pageCount: number): number[] {
  if (!/^(\d+|\d+-\d*|-\d+)$/.test(part)) {
    throw refusal(`“${part}” is not a page or a range. ${EXAMPLE}`);
  }
  const [from = '', to = from] = part.split('-');
  const first = from === '' ? 1 : pageNumber(from, pageCount);
  const last = to === '' ? pageCount : pageNumber(to, pageCount);
  if (first > last) throw refusal(`“${part}” runs backwards. Write ${last}-${first}.`);
  return span(first, last);
}

function pageNumber(digits: string, pageCount: number): number {
  const page = Number(digits);
  if (page === 0) throw refusal('There is no page 0: pages are counted from 1.');
  if (page > pageCount) {
    const pages = pageCount === 1 ? '1 page' : `${pageCount} pages`;
    throw refusal(`There is no page ${digits}: the document has ${pages}.`);
  }
  return page;
}

function span(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

function refusal(message: string): Refusal {
  return new Refusal('bad_page_range', message, { field: 'pages' });
}
