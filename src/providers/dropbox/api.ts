import { z } from 'zod';
import type { ProviderApi } from '../provider-api.js';
import { rejected } from '../provider-error.js';
import { StoreWire } from '../sources/store-wire.js';

export const NAME = 'Dropbox';

// Each route's own errors come as 409, with their tags joined by slashes.
const errorReply = z.object({ error_summary: z.string().regex(/^[\w/.]{1,100}$/) });

export const wire: StoreWire = new StoreWire(NAME, (status, body) => {
  const tags = status === 409 && errorReply.safeParse(body).data?.error_summary.split('/');
  if (!tags) return undefined;
  const has = (...wanted: string[]) => wanted.some((tag) => tags.includes(tag));
  if (has('not_found', 'not_folder', 'not_file', 'malformed_path')) return wire.gone();
  if (has('in_progress', 'retry_error')) return wire.notReady();
  if (has('reset')) return wire.lostPlace();
  return rejected(
    `${NAME} refused the request (${tags.filter((it) => /^\w/.test(it)).join(', ')}).`,
  );
});

/** A route with no argument takes no body, and no content type. */
export function callDropbox(api: ProviderApi, route: string, json?: object) {
  const url = `${api.client.origin('DROPBOX_API_URL')}/2/${route}`;
  return api.request({ url, method: 'POST', json });
}

export function download(api: ProviderApi, route: string, argument: object, maxBytes: number) {
  const url = `${api.client.origin('DROPBOX_CONTENT_URL')}/2/${route}`;
  const ascii = JSON.stringify(argument).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const call = { url, method: 'POST', headers: { 'dropbox-api-arg': ascii } };
  return wire.download(api, call, maxBytes);
}
