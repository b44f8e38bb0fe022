import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import ipaddr from 'ipaddr.js';
import { z } from 'zod';

export interface Advertised {
  uri: string;
  uuid: string | undefined;
}

const serviceSchema = z.object({
  scheme: z.enum(['ipps', 'ipp']),
  addresses: z.array(z.string()),
  port: z.int().min(1).max(65535),
  txt: z.record(z.string(), z.unknown()),
});
const txtSchema = z.object({
  /** The path of the printer's URI. */
  rp: z.string().regex(/^[\w./%~-]{0,200}$/),
  uuid: z.string().max(100).toLowerCase().optional(),
});

/**
 * Asks the network by DNS-SD, and returns the printers that answer within a few seconds. That runs
 * in a thread, since the library throws from its socket's events, which would end a print under way.
 */
export async function discoverPrinters(): Promise<Advertised[]> {
  const worker = new Worker(new URL('discovery-worker.js', import.meta.url), {
    resourceLimits: { maxOldGenerationSizeMb: 64 },
  });
  try {
    const [services] = z.tuple([z.array(z.unknown())]).parse(await once(worker, 'message'));
    return services.flatMap((service) => advertisedIn(service) ?? []);
  } finally {
    worker.on('error', () => undefined);
    await worker.terminate();
  }
}

/** Anybody on the network can advertise any address, so only one in a private range is believed. */
export function advertisedIn(record: unknown): Advertised | undefined {
  const service = serviceSchema.safeParse(record).data;
  if (!service) return undefined;
  const fields = Object.entries(service.txt).map(([key, value]) => [key.toLowerCase(), value]);
  const txt = txtSchema.safeParse(Object.fromEntries(fields)).data;
  const addresses = service.addresses.filter((it) => ipaddr.isValid(it)).sort();
  const inRange = (range: string) =>
    addresses.map((it) => ipaddr.parse(it)).find((it) => it.range() === range);
  const [v4, v6] = [inRange('private'), inRange('uniqueLocal')];
  const host = v4?.toString() ?? (v6 && `[${v6.toString()}]`);
  const url = host && txt && URL.parse(`${service.scheme}://${host}:${service.port}/${txt.rp}`);
  return url ? { uri: url.href, uuid: txt.uuid } : undefined;
}
