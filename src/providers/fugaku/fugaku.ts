import * as form from '../fields.js';
import type { Provider } from '../provider.js';
import { checkCredentials, files, REFUSED } from './files.js';

const API = 'https://api.fugaku.r-ccs.riken.jp';

/** The same grant can run shell commands and overwrite files. */
const API_FACTS = { getOnly: true, expiredStatuses: REFUSED };

export const fugaku: Provider = {
  id: 'fugaku',
  name: 'Fugaku',
  summary: 'Print files from RIKEN’s supercomputer. Platen only reads there.',
  guide: [
    'For sign-in, create a client on Fugaku’s user portal with the redirect URI shown here, and enter it below.',
    'For client certificates alone, leave the client id blank and save.',
  ],
  origins: {
    FUGAKU_AUTH_URL: 'https://idp.fugaku.r-ccs.riken.jp',
    FUGAKU_API_URL: API,
    FUGAKU_CERTIFICATE_API_URL: API,
  },
  fields: [
    { ...form.CLIENT_ID, required: false },
    { ...form.CLIENT_SECRET, required: false, neededIf: ({ clientId }) => Boolean(clientId) },
    {
      name: 'topFolder',
      label: 'Folder to start in',
      kind: 'text',
      forOrganization: true,
      format: { pattern: /^\//, message: 'Enter a path that starts with /.' },
      hint: 'Such as your project’s folder. Members browse below it. If blank, /.',
    },
  ],

  grants: ({ clientId }) => (clientId ? ['code', 'certificate'] : ['certificate']),

  oauth(client, grant) {
    if (grant === 'certificate') return { ...API_FACTS, clientId: '', clientAuth: 'body' };
    const issuer = `${client.origin('FUGAKU_AUTH_URL')}/auth/realms/op`;
    return {
      ...API_FACTS,
      ...form.credentialsOf(client),
      clientAuth: 'body',
      openIdIssuer: issuer,
      authorizeUrl: `${issuer}/protocol/openid-connect/auth`,
      tokenUrl: `${issuer}/protocol/openid-connect/token`,
      scope: 'openid',
      refreshTakesRedirectUri: true,
    };
  },

  async identify(api, _accessToken, holder) {
    await checkCredentials(api);
    return holder;
  },

  source: files,
};
