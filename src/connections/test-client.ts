import { randomSecret } from '../platform/secrets.js';
import { isClientGrant } from '../providers/oauth/oauth-facts.js';
import type { TokenEndpoint } from '../providers/oauth/token-endpoint.js';
import type { Client, Provider } from '../providers/provider.js';
import { ProviderError } from '../providers/provider-error.js';
import type { ClientsService } from './clients.service.js';

export interface Finding {
  /** False when nothing failed, but a fault would not have shown either. */
  isProof: boolean;
  text: string;
}

/** Tests a client with no account. Returns nothing where there is no token endpoint to ask. */
export async function testClient(
  clients: Pick<ClientsService, 'tokenEndpoint'>,
  provider: Provider,
  client: Client,
): Promise<Finding | undefined> {
  const [grant = 'code'] = provider.grants(client);
  if (grant === 'certificate') return undefined;
  const endpoint = clients.tokenEndpoint(provider, client, grant);
  const accepted = { isProof: true, text: `${provider.name} accepts the client.` };
  if (isClientGrant(grant)) return endpoint.clientCredentials().then(() => accepted);

  // With no account, the proof is that the provider tells this client from a made-up one.
  const ours = await refusalOfMadeUpToken(endpoint);
  if (ours?.code === 'client_rejected') throw ours;
  // No admin's clicks may run up failed logins for the client that all organizations share.
  const impostor =
    client.mode === 'own' && client.fields.clientSecret
      ? { ...client, fields: { ...client.fields, clientSecret: randomSecret() } }
      : { ...client, clientId: randomSecret() };
  const theirs = await refusalOfMadeUpToken(clients.tokenEndpoint(provider, impostor, grant));
  if (theirs?.code === 'client_rejected') return accepted;
  if (ours?.code === 'provider_rejected') throw ours;
  return {
    isProof: false,
    text: `Platen cannot tell whether the client is right: ${provider.name} answers a wrong one in the same way.`,
  };
}

function refusalOfMadeUpToken(endpoint: TokenEndpoint): Promise<ProviderError | undefined> {
  return endpoint.refresh(randomSecret()).then(
    () => undefined,
    (error: unknown) => {
      if (error instanceof ProviderError && error.code !== 'provider_unavailable') return error;
      throw error;
    },
  );
}
