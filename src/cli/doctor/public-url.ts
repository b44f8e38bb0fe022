import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import type { Config } from '../../platform/config/config.js';
import { Outbound, OutboundError } from '../../platform/outbound/outbound.js';
import type { Report, Status } from './report.js';

type Verdict = [Status, string];

const health = z.object({ status: z.enum(['ready', 'stopping', 'no_database', 'no_workers']) });

export async function checkPublicUrl(report: Report, config: Config): Promise<void> {
  const objection = objectionTo(config);
  if (objection) report.add('public URL', ...objection);
  report.add('public URL', ...(await visit(config)));
}

/** What can be told from the settings alone. */
export function objectionTo({ publicUrl, isHttps, settings }: Config): Verdict | undefined {
  const { hostname } = new URL(publicUrl);
  if (['0.0.0.0', '::'].includes(settings.HOST) && !settings.PUBLIC_URL) {
    return [
      'failure',
      `Platen listens on every address, but its links would lead to ${publicUrl}. Set PUBLIC_URL.`,
    ];
  }
  if (isLoopback(hostname)) {
    return [
      'warning',
      `Only this machine can reach ${publicUrl}, so providers cannot call back. To go live, set PUBLIC_URL to an HTTPS address.`,
    ];
  }
  if (!isHttps) {
    return [
      'failure',
      `Passwords and cookies would travel to ${publicUrl} unencrypted. Put a TLS proxy in front, and set PUBLIC_URL to its https:// address.`,
    ];
  }
  if (settings.PLATEN_TRUST_PROXY.length === 0) {
    return [
      'warning',
      'All visitors share the proxy’s address, and so its sign-in limits. Name the proxy in PLATEN_TRUST_PROXY.',
    ];
  }
  return undefined;
}

async function visit(config: Config): Promise<Verdict> {
  const url = config.url('/readyz');
  const outbound = new Outbound({ allowHosts: [], operatorOrigins: [config.publicUrl] });
  try {
    const reply = await outbound.request({ url, timeoutMs: 5000, followRedirects: false });
    const state = health.safeParse(reply.json()).data?.status;
    if (state === 'ready') return ['ok', `Platen is ready at ${config.publicUrl}.`];
    if (state) return ['failure', `${url} says "${state}". Read that server’s log.`];
    // This is how a proxy answers before Platen has been started.
    if ([502, 503, 504].includes(reply.status)) {
      return [
        'warning',
        `${url} answers with HTTP ${reply.status}. Start Platen, or point the proxy at HOST and PORT.`,
      ];
    }
    return [
      'failure',
      `${url} answers with HTTP ${reply.status}, and not as Platen does. Check PUBLIC_URL, and where the proxy sends it.`,
    ];
  } catch (error) {
    if (!(error instanceof OutboundError)) throw error;
    return error.code === 'tls'
      ? [
          'failure',
          `${error.message} Check the proxy’s certificate. Name a private CA in NODE_EXTRA_CA_CERTS.`,
        ]
      : [
          'warning',
          `${error.message} Start Platen. If it is running, check PUBLIC_URL, its DNS name and the proxy.`,
        ];
  } finally {
    await outbound.close();
  }
}

function isLoopback(hostname: string): boolean {
  const host = hostname.replace(/^\[|\]$/g, '');
  return ipaddr.isValid(host)
    ? ipaddr.process(host).range() === 'loopback'
    : /(^|\.)localhost$/.test(host);
}
