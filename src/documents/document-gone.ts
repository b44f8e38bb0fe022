import { Refusal } from '../platform/errors.js';

export function documentGone(): Refusal {
  return new Refusal('document_gone', 'That document has been deleted. Upload it again.', {
    status: 410,
    field: 'file',
  });
}
