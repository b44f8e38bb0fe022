import { Injectable } from '@nestjs/common';
import * as jose from 'jose';
import { LRUCache } from 'lru-cache';
import * as oidc from 'openid-client';
import { z } from 'zod';
import { Refusal } from '../../platform/errors.js';
import {
  discover,
  leaveSchemeToOutbound,
  OPENID_TIMEOUT_SECONDS,
} from '../../platform/outbound/openid.js';
import { Outbound } from '../../platform/outbound/outbound.js';
import { MINUTE } from '../../platform/time.js';
import { explainFailure } from './explain-failure.js';

const endpoints = z.object({
  authorization_endpoint: z.string(),
  token_endpoint: z.string(),
  jwks_uri: z.string(),
  end_session_endpoint: z.string().optional(),
});

/** The lists that Platen reads; openid-client passes on whatever the document holds. */
const lists = z.object({
  scopes_supported: z.array(z.string()).catch([]),
  token_endpoint_auth_methods_supported: z.array(z.string()).catch([]),
});

export interface Issuer {
  metadata: oidc.ServerMetadata;
  keys: jose.JWTVerifyGetKey;
}

/** What issuers publish about themselves. It is public, so organizations share the cache. */
@Injectable()
export class Issuers {
  private readonly cache = new LRUCache<string, Issuer>({
    max: 500,
    ttl: 5 * MINUTE,
    ignoreFetchAbort: true,
    fetchMethod: (url) => this.read(url),
  });

  constructor(private readonly outbound: Outbound) {}

  get(url: string, { afresh = false } = {}): Promise<Issuer> {
    return this.cache.forceFetch(url, { forceRefresh: afresh });
  }

  async configure(issuer: string, clientId: string, secret?: string): Promise<oidc.Configuration> {
    const { metadata } = await this.get(issuer);
    // Servers disagree on how Basic credentials are escaped, so the form goes first.
    const inForm = metadata.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    const withSecret = inForm ? oidc.ClientSecretPost : oidc.ClientSecretBasic;
    const authentication = secret ? withSecret(secret) : oidc.None();
    const configuration = new oidc.Configuration(metadata, clientId, undefined, authentication);
    configuration[oidc.customFetch] = this.outbound.fetch;
    configuration.timeout = OPENID_TIMEOUT_SECONDS;
    leaveSchemeToOutbound(configuration);
    oidc.enableNonRepudiationChecks(configuration);
    return configuration;
  }

  private async read(url: string): Promise<Issuer> {
    try {
      const published = await discover(this.outbound, url);
      // openid-client lets an issuer that stands for many tenants pass, and Platen must not.
      if (URL.parse(published.issuer)?.href !== new URL(url).href) {
        throw new Refusal(
          'shared_issuer',
          'That URL serves many tenants. Use your own tenant’s issuer.',
        );
      }
      const urls = endpoints.parse(published);
      // Browsers are sent to two of these, so Outbound would never see them.
      for (const endpoint of Object.values(urls)) this.outbound.check(endpoint);
      const keys = jose.createRemoteJWKSet(new URL(urls.jwks_uri), {
        [jose.customFetch]: this.outbound.fetch,
      });
      return { metadata: { ...published, ...lists.parse(published) }, keys };
    } catch (error) {
      throw explainFailure(error, `Could not read the OpenID configuration of ${url}.`);
    }
  }
}
