import * as form from '../fields.js';
import type { Provider } from '../provider.js';
import { checkToken } from './api.js';
import { results } from './results.js';

export const redmist: Provider = {
  id: 'redmist',
  name: 'RedMist',
  summary: 'Print the results of motor races.',
  guide: [
    'Ask RedMist for a client with the client credentials grant.',
    'Enter its id and secret, save and test. Then connect it once, for everyone.',
  ],
  hasNoCallback: true,
  origins: {
    REDMIST_AUTH_URL: 'https://auth.redmist.racing',
    REDMIST_API_URL: 'https://api.redmist.racing',
  },
  fields: [
    form.CLIENT_ID,
    form.CLIENT_SECRET,
    {
      name: 'apiPath',
      label: 'API path',
      kind: 'text',
      endpoint: true,
      format: { pattern: /^(\/[\w-]+)+$/, message: 'Enter a path such as /v2.' },
      hint: 'If blank, /status/v2. RedMist’s guide leaves out /status.',
    },
    {
      name: 'accessCodes',
      label: 'Access codes of private events',
      kind: 'secret',
      forOrganization: true,
      format: {
        pattern: /^\d+=[!-+\--~]+(, *\d+=[!-+\--~]+)*$/,
        message: 'Enter each as event id=code, with commas between.',
      },
      hint: 'As 412=PITLANE, 415=PADDOCK. The list of events shows the ids.',
    },
  ],

  grants: () => ['client_credentials'],

  oauth: (client) => ({
    ...form.credentialsOf(client),
    clientAuth: 'body',
    tokenUrl: `${client.origin('REDMIST_AUTH_URL')}/realms/redmist/protocol/openid-connect/token`,
    // It also offers MessagePack.
    apiHeaders: { accept: 'application/json' },
  }),

  async identify(api, _accessToken, holder) {
    await checkToken(api);
    return holder;
  },

  source: results,
};
