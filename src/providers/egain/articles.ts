import { z } from 'zod';
import { baseOf } from '../fields.js';
import type { ProviderApi } from '../provider-api.js';
import { rejected } from '../provider-error.js';
import { textOrNumber } from '../schemas.js';
import * as listing from '../sources/listing.js';
import type { SourceAdapter, SourceItem } from '../sources/source-adapter.js';

/** `portal/article`, or `portal/article/attachment`. */
const ID = /^([\w-]+)\/([\w-]+)(?:\/([\w-]+))?$/;

const named = z.object({ id: textOrNumber, name: z.string() });
const portals = z.object({ portal: z.array(named).default([]) });
const results = z.object({
  searchResults: z
    .object({
      article: z.array(named.extend({ hasAttachments: z.boolean().optional() })).default([]),
    })
    .optional(),
  paginationInfo: z.object({ count: z.coerce.number() }).optional(),
});
const article = z.object({
  name: z.string(),
  content: z.string().nullish(),
  contentText: z.string().nullish(),
  attachments: z.array(named.extend({ size: z.coerce.number().optional() })).default([]),
});
const attachment = z.object({
  attachmentContent: z.tuple([z.object({ name: z.string(), streamingUrl: z.url() })], z.unknown()),
});

const languageOf = (api: ProviderApi) => api.client.fields.language ?? 'en-US';

async function get<T>(api: ProviderApi, path: string, schema: z.ZodType<T>): Promise<T> {
  const reply = await api.request({
    url: `${baseOf(api.client.fields.apiUrl)}/knowledge/portalmgr/v4${path}`,
    headers: { accept: 'application/json', 'accept-language': languageOf(api) },
    maxBytes: 8 * 1024 * 1024,
  });
  if (reply.status === 403) {
    throw rejected(
      'eGain does not let this connection read that. An admin should check its permissions and its way to connect.',
    );
  }
  // An empty list comes as 204, with no body.
  const empty = reply.status === 204 ? schema.safeParse({}).data : undefined;
  return empty ?? listing.readFound('eGain', reply, schema);
}

export async function listPortals(api: ProviderApi) {
  return (await get(api, '/portals', portals)).portal;
}

function readArticle(api: ProviderApi, portalId = '', articleId = '') {
  const query = 'articleAdditionalAttributes=content,contentText';
  return get(api, `/portals/${portalId}/articles/${articleId}?${query}`, article);
}

export const articles = {
  async search(api, { query, cursor }) {
    const portalId = api.client.fields.portalId ?? (await listPortals(api))[0]?.id;
    if (!portalId) return { items: [] };
    const page = listing.pageNumber(cursor) + 1;
    const paging = `$pagenum=${page}&$pagesize=${listing.PAGE_SIZE}`;
    const { searchResults, paginationInfo } = await get(
      api,
      `/${encodeURIComponent(portalId)}/search?q=${encodeURIComponent(query)}&$lang=${languageOf(api)}&${paging}`,
      results,
    );
    const items = (searchResults?.article ?? []).map(
      ({ id, name, hasAttachments = true }): SourceItem => ({
        id: `${portalId}/${id}`,
        name,
        ...(hasAttachments
          ? { kind: 'folder', detail: 'Article and attachments' }
          : { kind: 'document', detail: 'Article' }),
      }),
    );
    const hasMore = (paginationInfo?.count ?? 0) > page * listing.PAGE_SIZE;
    return { items, next: hasMore ? String(page) : undefined };
  },

  /** Articles are found by search. One with attachments opens as a folder. */
  async browse(api, { folderId, cursor }) {
    if (!folderId) return { items: [] };
    const [portalId, articleId] = listing.partsOf(folderId, ID);
    const { name, attachments } = await readArticle(api, portalId, articleId);
    const items = [
      { id: folderId, name, detail: 'Article' },
      ...attachments.map((it) => ({ ...it, id: `${folderId}/${it.id}`, detail: 'Attachment' })),
    ].map((item): SourceItem => ({ ...item, kind: 'document' }));
    return { ...listing.pageOf(items, cursor), trail: [{ id: folderId, name }] };
  },

  async fetch(api, { id, maxBytes }) {
    const [portalId = '', articleId, attachmentId] = listing.partsOf(id, ID);
    if (!attachmentId) {
      const { name, content, contentText } = await readArticle(api, portalId, articleId);
      if (content) return { name, html: content };
      const paragraphs = (contentText ?? '').split(/\n+/);
      return { name, blocks: paragraphs.map((text) => ({ type: 'paragraph', text })) };
    }
    const path = `/portals/${portalId}/articles/attachments/${attachmentId}`;
    const [{ name, streamingUrl: url }] = (await get(api, path, attachment)).attachmentContent;
    const call = { url, maxBytes, timeoutMs: listing.DOWNLOAD_TIMEOUT_MS };
    // It is not stated whether this URL needs the token, so it gets it only on the API's own host.
    const isApi = new URL(url).origin === URL.parse(api.client.fields.apiUrl ?? '')?.origin;
    const reply = await (isApi ? api.stream(call) : api.streamWithoutToken(call));
    return { name, content: listing.contentOf('eGain', reply) };
  },
} satisfies SourceAdapter;
