import { sha256 } from '../platform/secrets.js';
import type { GrantType } from '../providers/oauth/oauth-facts.js';
import type { Client, ClientField, Provider } from '../providers/provider.js';

export const isEndpoint = ({ kind, endpoint = false }: ClientField) => kind === 'url' || endpoint;

/** Changes whenever tokens would go to another client or address. A new secret leaves it alone. */
export function clientKeyOf(provider: Provider, client: Client, grant: GrantType): string {
  const { clientId, tokenUrl } = provider.oauth(client, grant);
  const urls = provider.fields
    .filter((field) => isEndpoint(field) && client.fields[field.name])
    .map(({ name }) => [name, client.fields[name]]);
  return sha256(JSON.stringify([client.mode, clientId, tokenUrl, urls]));
}

export function grantOf(
  provider: Provider,
  client: Client,
  stored: { grant: string; clientKey: string },
) {
  return provider
    .grants(client)
    .find(
      (grant) =>
        grant === stored.grant && clientKeyOf(provider, client, grant) === stored.clientKey,
    );
}

export function callbackPath(provider: Provider, mode: Client['mode'], organizationId: string) {
  return `/${provider.id}/callback${mode === 'own' ? `/${organizationId}` : ''}`;
}
