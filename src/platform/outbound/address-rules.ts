import { isIP, isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';
import { SetupError } from '../errors.js';
import { OutboundError } from './outbound-error.js';

const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR('2000::/3');
/** IPv4-mapped and NAT64 addresses lead to the IPv4 address in their last four bytes. */
const IPV4_CARRIERS = ['::ffff:0:0/96', '64:ff9b::/96'].map((cidr) => ipaddr.IPv6.parseCIDR(cidr));

/** Tunnels (6to4, Teredo) and every other special range count as not public. */
export function isPublicAddress(address: string): boolean {
  if (!isIP(address) || !ipaddr.isValid(address)) return false;
  const ip = ipaddr.parse(address);
  if (ip instanceof ipaddr.IPv4) return ip.range() === 'unicast';
  if (IPV4_CARRIERS.some((range) => ip.match(range))) {
    return isPublicAddress(ip.toByteArray().slice(-4).join('.'));
  }
  return ip.range() === 'unicast' && ip.match(GLOBAL_IPV6);
}

export function isInNetworks(address: string, networks: readonly string[]): boolean {
  if (!isIP(address) || !ipaddr.isValid(address)) return false;
  const ip = ipaddr.process(address);
  return networks
    .map((network) => ipaddr.parseCIDR(network))
    .some((range) => range[0].kind() === ip.kind() && ip.match(range));
}

export function notPublic(host: string): OutboundError {
  return refused(`${host} is not a public address, and the operator has not allowed it.`);
}

export function notSecure(host: string): OutboundError {
  return refused(
    `The URL of ${host} must start with https://, unless the operator allows that host.`,
  );
}

export interface Exemptions {
  /** `host` or `host:port`: these may be private or plain HTTP. */
  allowHosts: readonly string[];
  /** Vendor origins that the operator set, exempt in the same way. */
  operatorOrigins: readonly string[];
}

/** Addresses in these ranges may be private or plain HTTP. */
export type Allowed = readonly string[] | 'any';

export interface Target {
  url: URL;
  /** When false, the addresses that its name resolves to must still be checked. */
  exempt: boolean;
  /** The private ranges that its name may resolve to. */
  networks: readonly string[];
}

/** The rules that need no network. */
export class AddressRules {
  readonly #hosts: ReadonlySet<string>;
  readonly #origins: ReadonlySet<string>;

  constructor({ allowHosts, operatorOrigins }: Exemptions) {
    this.#hosts = new Set(allowHosts.map(normalizeHost));
    this.#origins = new Set(operatorOrigins.map((origin) => new URL(origin).origin));
  }

  admit(input: string | URL, base?: URL, allowed: Allowed = []): Target {
    if (!URL.canParse(String(input), base?.href)) throw refused('The URL is not valid.');
    const url = new URL(input, base);
    const secure = url.protocol === 'https:';
    if (!secure && url.protocol !== 'http:') throw refused('The URL must start with https://.');
    if (url.username || url.password) {
      throw refused(`The URL of ${url.host} must not hold a user name or password.`);
    }

    // URL has already rewritten forms such as 0x7f.1 as plain addresses.
    const host = url.hostname.replace(/^\[|\]$/g, '');
    const exempt =
      allowed === 'any' ||
      isInNetworks(host, allowed) ||
      this.#origins.has(url.origin) ||
      this.#hosts.has(url.hostname) ||
      this.#hosts.has(`${url.hostname}:${url.port || (secure ? 443 : 80)}`);
    if (exempt) return { url, exempt, networks: [] };
    if (allowed.length > 0 && !isIP(host)) return { url, exempt, networks: allowed };

    if (!secure) throw notSecure(url.host);
    if (isIP(host) ? !isPublicAddress(host) : /(^|\.)localhost\.*$/.test(host)) {
      throw notPublic(url.hostname);
    }
    return { url, exempt, networks: [] };
  }
}

/** Spells an entry as URL would, but keeps a default port, which URL drops. */
function normalizeHost(entry: string): string {
  const text = isIPv6(entry) ? `[${entry}]` : entry;
  const [, host, port] = /^(\[.+\]|[^\s:/\\?#@*]+)(?::(\d+))?$/.exec(text) ?? [];
  if (!host || !URL.canParse(`http://${text}`)) {
    throw new SetupError(
      'invalid_allowed_host',
      `PLATEN_OUTBOUND_ALLOW: "${entry}" must be a host or host:port, with no scheme, path or *.`,
    );
  }
  const { hostname } = new URL(`http://${host}`);
  return port ? `${hostname}:${Number(port)}` : hostname;
}

function refused(message: string): OutboundError {
  return new OutboundError('refused_url', message, false);
}
