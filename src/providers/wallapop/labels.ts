import { z } from 'zod';
import type { ProviderApi } from '../provider-api.js';
import { rejected } from '../provider-error.js';
import { textOrNumber } from '../schemas.js';
import * as listing from '../sources/listing.js';
import type { SourceAdapter, SourceItem } from '../sources/source-adapter.js';

const transaction = z.object({
  id: textOrNumber,
  carrier: z.string().nullish(),
  carrier_tracking_code: z.string().nullish(),
  delivery_label_url: z.string().nullish(),
});
const pending = z.object({ transactions: z.array(transaction) });

async function get<T>(api: ProviderApi, path: string, schema: z.ZodType<T>): Promise<T> {
  const url = `${api.client.origin('WALLAPOP_API_URL')}/transactions/${path}`;
  return listing.readFound('Wallapop', await api.request({ url }), schema);
}

const nameOf = (sale: z.infer<typeof transaction>) =>
  `Label ${sale.carrier_tracking_code ?? sale.id}`;

export const labels: SourceAdapter = {
  async browse(api, { cursor }) {
    const { transactions } = await get(api, 'pending', pending);
    const items = transactions
      .filter((sale) => sale.delivery_label_url)
      .map((sale): SourceItem => ({
        id: sale.id,
        name: nameOf(sale),
        kind: 'document',
        detail: sale.carrier ?? undefined,
      }));
    return listing.pageOf(items, cursor);
  },

  async fetch(api, { id, maxBytes }) {
    const [saleId = ''] = listing.partsOf(id, /^(?!pending$)([\w-]+)$/);
    const sale = await get(api, saleId, transaction);
    const url = sale.delivery_label_url;
    if (!url) throw rejected('That sale has no label yet.');
    const timeoutMs = listing.DOWNLOAD_TIMEOUT_MS;
    const reply = await api.streamWithoutToken({ url, maxBytes, timeoutMs });
    return { name: nameOf(sale), content: listing.contentOf('Wallapop', reply) };
  },
};
