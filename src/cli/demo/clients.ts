import { ClientSettingsService } from '../../connections/client-settings.service.js';
import type { Demo, DemoSite } from './part.js';

export const SHARED = { id: 'platen-shared', secret: 'platen-demo-secret' };
export const OWN = { id: 'globex-own', secret: 'globex-demo-secret' };

/** The operator's client, as a stand-in registers it. */
export function sharedClient({ publicUrl }: DemoSite, provider: string) {
  return { ...SHARED, redirectUris: [`${publicUrl}/${provider}/callback`] };
}

export function sharedClientSettings(provider: string): Record<string, string> {
  const prefix = provider.toUpperCase();
  return { [`${prefix}_CLIENT_ID`]: SHARED.id, [`${prefix}_CLIENT_SECRET`]: SHARED.secret };
}

/** Globex's client. It is registered at every start, since the portal's port may have changed. */
export function ownClient({ publicUrl }: DemoSite, { globex }: Demo, provider: string) {
  return { ...OWN, redirectUris: [`${publicUrl}/${provider}/callback/${globex.id}`] };
}

/** Fills in the provider's page, as Globex's admin would. */
export async function enterOwnClient({ app, globex }: Demo, provider: string, fields?: object) {
  const form = { ...fields, mode: 'own', clientId: OWN.id, clientSecret: OWN.secret };
  await app.get(ClientSettingsService).save(globex.operator, provider, form);
}
