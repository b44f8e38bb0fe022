import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import type { LookupFunction } from 'node:net';
import {
  isInNetworks,
  isPublicAddress,
  notPublic,
  notSecure,
  type Target,
} from './address-rules.js';

export type Resolver = (hostname: string) => Promise<LookupAddress[]>;

export const systemResolver: Resolver = (hostname) => lookup(hostname, { all: true });

/** Refuses a name unless each of its addresses is in the networks, or else public and called by HTTPS. */
export function underRules(resolve: Resolver, { url, exempt, networks }: Target): Resolver {
  if (exempt) return resolve;
  const isSecure = url.protocol === 'https:';
  return async (hostname) => {
    const answers = await resolve(hostname);
    for (const { address } of answers) {
      if (isInNetworks(address, networks)) continue;
      if (!isPublicAddress(address)) throw notPublic(hostname);
      if (!isSecure) throw notSecure(hostname);
    }
    return answers;
  };
}

/** The socket connects to these very answers, so a name cannot change after it was checked. */
export function socketLookup(resolve: Resolver): LookupFunction {
  return (hostname, options, done) => {
    resolve(hostname).then(
      (answers) => {
        const [first] = answers;
        if (!first) done(Object.assign(new Error('No address'), { code: 'ENOTFOUND' }), []);
        else if (options.all) done(null, answers);
        else done(null, first.address, first.family);
      },
      (error: unknown) => {
        done(error as NodeJS.ErrnoException, []);
      },
    );
  };
}
