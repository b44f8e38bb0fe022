import { z } from 'zod';
import { readData } from '../graphql.js';
import * as form from '../fields.js';
import type { Client, Provider } from '../provider.js';
import { textOrNumber } from '../schemas.js';

const ways = form.grantChoice('code', 'password');
const me = z.object({ me: z.object({ id: textOrNumber }) });
const hostOf = ({ fields }: Client) => form.baseOf(fields.baseUrl);

export const elium: Provider = {
  id: 'elium',
  name: 'Elium',
  summary: 'Print files from your company’s Elium platform.',
  guide: [
    'In Elium’s administration, under Security, register an application with the redirect URI shown here. The API needs the Enterprise plan.',
    form.THEN_ADD_TEMPLATE,
  ],
  origins: {},
  fields: [
    form.CLIENT_ID,
    form.CLIENT_SECRET,
    ways.field,
    form.server('baseUrl', 'Elium URL', 'Such as https://acme.elium.com.'),
  ],

  grants: ways.grants,

  oauth: (client) => ({
    ...form.credentialsOf(client),
    clientAuth: 'body',
    authorizeUrl: `${hostOf(client)}/oauth/authorize`,
    tokenUrl: `${hostOf(client)}/oauth/token`,
    revokeUrl: `${hostOf(client)}/oauth/revoke`,
    scope: 'apiv1',
    pkce: true,
  }),

  async identify(api, _accessToken, holder) {
    const url = `${hostOf(api.client)}/graphql`;
    const reply = await api.request({ url, json: { query: '{ me { id } }' } });
    const { id } = readData('Elium', reply, me, 'Its API needs the Enterprise plan.').me;
    return { id, name: holder.name, details: [['Elium user', id]] };
  },

  apiBase: hostOf,
};
