import type { Request } from 'express';
import { startAuthority } from '../kit/authority.js';
import { oauthError, Refusal, StandIn, type StandInOptions } from '../kit/index.js';
import { serveKeycloakRealm } from '../kit/keycloak-realm.js';
import { serveApi } from './api.js';

/** Takes three ports. The real API takes tokens and certificates on one host; here each has its own. */
export async function startFugaku(options: StandInOptions = {}) {
  const standIn = new StandIn('Fugaku', options);
  const idp = await standIn.host();
  const api = await standIn.host();
  const authority = await startAuthority(standIn);
  const { oauth } = serveKeycloakRealm(standIn, idp, {
    path: '/auth/realms/op',
    isOld: true,
    sendsIdToken: false,
    refreshSeconds: Infinity,
    checkAuthorize: ({ scope }) =>
      scope?.split(' ').includes('openid') ? undefined : 'invalid_scope',
    checkToken({ form, client }) {
      if (!client.redirectUris.includes(form.redirect_uri ?? '')) {
        throw oauthError('invalid_request', 'redirect_uri is required, on refresh too');
      }
    },
    unauthorized: () => ({ status: 403, body: 'Forbidden' }),
  });

  serveApi(standIn, api, (req) => oauth.authenticate(req));
  serveApi(standIn, authority.host, (req: Request) => {
    if (!authority.admits(req) || req.get('authorization')) throw new Refusal(403, 'Forbidden');
  });

  const urls = { auth: idp.origin, api: api.origin, certificateApi: authority.host.origin };
  const environment = {
    FUGAKU_AUTH_URL: urls.auth,
    FUGAKU_API_URL: urls.api,
    FUGAKU_CERTIFICATE_API_URL: urls.certificateApi,
  };
  return { ...standIn.controls, oauth, authority, urls, environment };
}
