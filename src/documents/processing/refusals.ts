import { Refusal } from '../../platform/errors.js';
import { LIMITS } from './limits.js';

export function badFile(code: string, message: string): Refusal {
  return new Refusal(code, message, { field: 'file' });
}

export function damaged(what: string): Refusal {
  return badFile(
    'damaged_file',
    `This ${what} is damaged and cannot be read. Save or download it again, then try the new copy.`,
  );
}

/** `what` is left out when the content is of no known kind, whatever its name promised. */
export function unsupported(what?: string): Refusal {
  const cause = what
    ? `${what} cannot be printed. Save it`
    : 'This file is damaged, or of a kind that cannot be printed. Save it again';
  return badFile(
    'unsupported_type',
    `${cause} as a PDF, or choose a photo, a text or CSV file, or an Office document.`,
  );
}

export function checkPageCount(pageCount: number): void {
  if (pageCount > LIMITS.pages) {
    throw badFile(
      'too_many_pages',
      `This document has more than ${LIMITS.pages} pages. Split it into smaller files.`,
    );
  }
}
