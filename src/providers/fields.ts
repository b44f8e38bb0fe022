import type { Account, Client, ClientField } from './provider.js';
import { type GrantType, isClientGrant } from './oauth/oauth-facts.js';

const GRANT_LABELS: Record<GrantType, string> = {
  code: 'Each member signs in at the provider',
  pairing: 'Each member approves a code (device flow)',
  certificate: 'Each member uploads a client certificate',
  client_credentials: 'As the organization (client credentials)',
  anonymous: 'As an anonymous user (client credentials)',
  password: 'Each member types a password into Platen (discouraged)',
};

export const CLIENT_ID: ClientField = {
  name: 'clientId',
  label: 'Client id',
  kind: 'text',
  required: true,
};

export const CLIENT_SECRET: ClientField = {
  name: 'clientSecret',
  label: 'Client secret',
  kind: 'secret',
  required: true,
};

export const CLIENT_SECRET_IF_ANY: ClientField = {
  ...CLIENT_SECRET,
  required: false,
  neededIf: ({ grant }) => isClientGrant(grant),
  hint: 'A public client has none.',
};

/** For a URL that paths are added to. */
export const BASE_URL = { pattern: /^[^?#]+$/, message: 'Enter the address with no ? or # part.' };

/** The server that an admin must name, with endpoints at known paths below it. */
export function server(name: string, label: string, hint?: string): ClientField {
  return { name, label, kind: 'url', required: true, format: BASE_URL, hint };
}

/** The last step in the guide of a provider whose documents come by path template. */
export const THEN_ADD_TEMPLATE =
  'Enter the details below, save and test. Then add a path template under Sources.';

/** A name that becomes one segment of the endpoints' path. */
export function segment(name: string, label: string): ClientField {
  const format = { pattern: /^(?!\.+$)[^/\\?#%]+$/, message: 'Enter it alone, not as an address.' };
  return { name, label, kind: 'text', required: true, endpoint: true, format };
}

export const API_URL: ClientField = {
  name: 'apiUrl',
  label: 'API URL',
  kind: 'url',
  format: BASE_URL,
  hint: 'The API that takes these tokens. Path templates are fetched from below it.',
};

export const PROBE_PATH: ClientField = {
  name: 'probePath',
  label: 'Path to test with',
  kind: 'text',
  format: { pattern: /^\/[^\s#]*$/, message: 'Enter a path that starts with /.' },
  hint: 'A harmless GET below the API URL, such as /me. Without one, Test cannot check a connection.',
};

export const baseOf = (url = '') => url.replace(/\/+$/, '');

export function credentialsOf({ clientId, fields }: Client) {
  return { clientId, clientSecret: fields.clientSecret };
}

/** Lets the admin pick the one way to connect that their client is registered for. */
export function grantChoice(...offered: [GrantType, ...GrantType[]]) {
  const field: ClientField = {
    name: 'grant',
    label: 'How to connect',
    kind: 'choice',
    // As a shared client, these would show every organization the same account's documents.
    options: offered.map((value) => ({
      value,
      label: GRANT_LABELS[value],
      ownOnly: isClientGrant(value),
    })),
  };
  const grants = ({ fields }: Client) => [offered.find((it) => it === fields.grant) ?? offered[0]];
  return { field, grants };
}

/** An account's details, without those that the provider left out. */
export function detailsOf(values: Record<string, string | undefined>): Account['details'] {
  return Object.entries(values).flatMap(([label, value]) => (value ? [[label, value]] : []));
}
