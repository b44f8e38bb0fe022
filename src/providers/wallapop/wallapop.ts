import { z } from 'zod';
import * as form from '../fields.js';
import type { Provider } from '../provider.js';
import { readReply } from '../provider-error.js';
import { labels } from './labels.js';

export const wallapop: Provider = {
  id: 'wallapop',
  name: 'Wallapop',
  summary: 'Print the shipping labels of your sales.',
  guide: [
    'Ask Wallapop for Connect credentials, and give them the redirect URI shown here.',
    'Tell them that Platen is a background application. Wallapop asks web applications to keep tokens out of databases; Platen stores them, encrypted.',
    'Enter the client id and secret, then save and test.',
  ],
  origins: {
    WALLAPOP_AUTH_URL: 'https://iam.wallapop.com',
    WALLAPOP_API_URL: 'https://connect.wallapop.com',
  },
  fields: [form.CLIENT_ID, form.CLIENT_SECRET],

  grants: () => ['code'],

  // It takes no scope. The User-Agent that it insists on goes with every outside call.
  oauth(client) {
    const base = `${client.origin('WALLAPOP_AUTH_URL')}/realms/wallapop-connect/protocol/openid-connect`;
    return {
      ...form.credentialsOf(client),
      clientAuth: 'body',
      authorizeUrl: `${base}/auth`,
      tokenUrl: `${base}/token`,
      revokeUrl: `${base}/revoke`,
      pkce: true,
      refreshDays: 180,
    };
  },

  async identify(api, _accessToken, holder) {
    const url = `${api.client.origin('WALLAPOP_API_URL')}/items/limits`;
    readReply('Wallapop', await api.request({ url }), z.object({ limits: z.array(z.unknown()) }));
    return holder;
  },

  source: labels,
};
