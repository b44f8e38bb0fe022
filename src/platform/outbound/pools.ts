import { createHash } from 'node:crypto';
import { createSecureContext, type SecureContext, TLSSocket } from 'node:tls';
import { LRUCache } from 'lru-cache';
import { Agent, buildConnector } from 'undici';
import type { ClientTls } from './call.js';
import type { Hop } from './hop.js';
import { type Resolver, socketLookup, underRules } from './lookup.js';
import { OutboundError, UntrustedCertificate } from './outbound-error.js';

const MAX_AGENTS = 100;

/** Keep-alive connections. Hops share one only under the same rules and certificates. */
export class Pools {
  readonly #agents = new LRUCache<string, Agent>({
    max: MAX_AGENTS,
    dispose: (agent, _key, reason) => {
      if (reason === 'evict') void agent.close();
    },
  });
  #closing: Promise<unknown> | undefined;

  constructor(private readonly resolve: Resolver) {}

  agentFor(hop: Hop): Agent {
    const { url, exempt, networks, tls, pinnedCertificate: pin } = hop;
    if (this.#closing) throw new OutboundError('unreachable', 'Platen is shutting down.', false);
    const key = [url.protocol, exempt, networks, String(pin), tls && identify(tls)].join(' ');
    let agent = this.#agents.get(key);
    if (!agent) {
      const options = {
        lookup: socketLookup(underRules(this.resolve, hop)),
        secureContext: tls && secureContext(tls, url.host),
      };
      agent = new Agent({
        connect: pin === undefined ? options : pinnedConnector(options, pin),
        allowH2: false,
        // The call's own deadline covers both.
        headersTimeout: 0,
        bodyTimeout: 0,
        // A write to a socket that died while idle has an unknown outcome, so none idles for long.
        keepAliveMaxTimeout: 10_000,
      });
      this.#agents.set(key, agent);
    }
    return agent;
  }

  async close(): Promise<void> {
    this.#closing ??= Promise.all([...this.#agents.values()].map((agent) => agent.close()));
    await this.#closing;
  }
}

/** Checks the certificate before the socket is handed over, so nothing is written to a stranger. */
function pinnedConnector(
  options: buildConnector.BuildOptions,
  pin: string | null,
): buildConnector.connector {
  // A resumed session would show no certificate.
  const connect = buildConnector({
    ...options,
    rejectUnauthorized: false,
    maxCachedSessions: 0,
    allowH2: false,
  });
  return (target, done) => {
    connect(target, (...[error, socket]) => {
      if (error) {
        done(error, null);
        return;
      }
      const isSelfSigned = socket instanceof TLSSocket && !socket.authorized;
      const fingerprint = isSelfSigned ? socket.getPeerCertificate().fingerprint256 : pin;
      if (fingerprint === pin) {
        done(null, socket);
        return;
      }
      socket.destroy();
      done(new UntrustedCertificate(target.hostname, fingerprint ?? ''), null);
    });
  };
}

function identify({ pfx, passphrase, cert, key, ca }: ClientTls): string {
  const parts = [pfx, passphrase, cert, key, ca].map((part) => part?.toString('base64'));
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64');
}

function secureContext({ pfx, passphrase, cert, key, ca }: ClientTls, host: string): SecureContext {
  try {
    return createSecureContext({ pfx, passphrase, cert, key, ca });
  } catch {
    throw new OutboundError(
      'tls',
      `The client certificate for ${host} cannot be read. Check the file and its passphrase.`,
      false,
    );
  }
}
