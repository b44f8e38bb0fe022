import { z } from 'zod';
import { claimsOf } from '../oauth/claims.js';
import * as form from '../fields.js';
import type { Client, Provider } from '../provider.js';
import { probe } from '../probe.js';
import { lenient } from '../schemas.js';

const ways = form.grantChoice('code', 'client_credentials');

const list = lenient(z.array(z.string()));
const entity = z.object({ entityId: z.string(), entityType: z.string() });
const claims = z.object({
  entityId: lenient(z.string()),
  // The documentation calls it a list and shows an object, and spells permissions both ways.
  um_scope: z.union([z.array(entity), entity]).catch([]),
  permissions: list,
  Permissions: list,
});

const apiBase = ({ fields }: Client) => form.baseOf(fields.apiUrl ?? fields.authUrl);

export const ppaas: Provider = {
  id: 'ppaas',
  name: 'Ingenico PPaaS',
  summary: 'Print receipts and reports from the payment platform.',
  guide: [
    'Ask Ingenico for a client in your user domain, with the redirect URI shown here, and for the paths of the documents that you want to print.',
    form.THEN_ADD_TEMPLATE,
  ],
  origins: {},
  fields: [
    form.CLIENT_ID,
    form.CLIENT_SECRET_IF_ANY,
    ways.field,
    form.server('authUrl', 'Authorization server', 'Such as https://auth.demo.ppaas.tech.'),
    form.segment('userDomain', 'User domain id'),
    form.API_URL,
    form.PROBE_PATH,
  ],

  grants: ways.grants,

  oauth(client, grant) {
    const { authUrl, userDomain = '' } = client.fields;
    const base = `${form.baseOf(authUrl)}/oauth2/v1/${encodeURIComponent(userDomain)}`;
    return {
      ...form.credentialsOf(client),
      clientAuth: 'body',
      authorizeUrl: `${base}/auth`,
      tokenUrl: `${base}/token`,
      scope: grant === 'code' ? 'openid profile email' : undefined,
      pkce: true,
      // PPaaS reports errors as HTTP statuses, where OAuth has words.
      deadGrantStatuses: [400],
      callbackErrors: {
        400: 'PPaaS did not grant access (error 400). If you did not decline, an admin should check the client and the user domain.',
      },
    };
  },

  async identify(api, accessToken, holder) {
    await probe(api, apiBase(api.client));
    const token = claimsOf(accessToken, claims);
    const scope = [token?.um_scope ?? []].flat().map((it) => `${it.entityId} (${it.entityType})`);
    const details = form.detailsOf({
      Entity: token?.entityId,
      'User management scope': scope.join(', '),
      Permissions: (token?.permissions ?? token?.Permissions)?.join(', '),
    });
    return { ...holder, details };
  },

  apiBase,
};
