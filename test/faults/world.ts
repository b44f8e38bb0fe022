import { createHash } from 'node:crypto';
import { startEpson } from '../../sandbox/epson/index.js';
import { startEzeep } from '../../sandbox/ezeep/index.js';
import { Tray } from '../../sandbox/tray/index.js';
import { startCluster } from '../support/cluster.js';
import { makePdf } from '../support/files.js';
import { partnerClient } from '../support/partners.js';
import { until } from '../support/until.js';
import { startNetworkPrinters } from './network-printers.js';

/** `npm run test:faults` sets this. Otherwise the same scenarios run small and short. */
export const IS_FULL = process.env.FAULTS === 'full';
export const SEED = Number(process.env.FAULT_SEED ?? 1);

export type World = Awaited<ReturnType<typeof startWorld>>;
export type Tenant = Awaited<ReturnType<World['tenant']>>;

/** Two instances, both vendors, IPP printers and one tray. */
export async function startWorld(settings: Record<string, string> = {}) {
  const tray = new Tray({ hashesOnly: true });
  const ezeep = await startEzeep({ tray, seed: SEED, settings: { jobMs: 300 } });
  const epson = await startEpson({ tray, seed: SEED, settings: { jobMs: 300 } });
  const cluster = await startCluster(2, (url) => {
    const ezeepClient = ezeep.oauth.addClient({ redirectUris: [`${url}/ezeep/callback`] });
    const epsonClient = epson.addClient({ redirectUris: [`${url}/epson/callback`] });
    return {
      ...ezeep.environment,
      EZEEP_CLIENT_ID: ezeepClient.id,
      EZEEP_CLIENT_SECRET: ezeepClient.secret,
      EPSON_AUTH_URL: epson.urls.auth,
      EPSON_API_URL: epson.urls.api,
      EPSON_CLIENT_ID: epsonClient.id,
      EPSON_CLIENT_SECRET: epsonClient.secret,
      EPSON_API_KEY: epsonClient.apiKey,
      ...settings,
    };
  });
  const network = await startNetworkPrinters(cluster, tray, SEED);
  const status = async (id: string) =>
    (await cluster.sql('SELECT status FROM jobs WHERE id = $1', id))[0].status;

  return {
    ...cluster,
    tray,
    ezeep,
    epson,
    network,
    reaches: (id: string, wanted: string, ms?: number) =>
      until(async () => (await status(id)) === wanted, ms),

    /** An organization of this name at Platen and at both vendors, with two IPP printers. */
    async tenant(name: string, { withAgent = false } = {}) {
      const organization = await cluster.organization(name);
      const [account, device] = [
        ezeep.addOrganization(name).admin,
        epson.addOrganization(name).office,
      ];
      const connectEzeep = () =>
        organization.connect('ezeep', (url) => ezeep.oauth.approve(url, account));
      await connectEzeep();
      await organization.connect('epson', (url) => epson.oauth.approve(url, device));
      const direct = await network.addDirect({ ...organization, name });
      const agent = withAgent ? await network.addAgent({ ...organization, name }) : undefined;
      const ippNames = [...direct, ...(agent?.printers ?? [])].map((it) => it.settings.name);
      const partners = cluster.urls.map((url) => partnerClient(url, organization.credentials));
      const listed = await until(async () => {
        const { data } = (await partners[0].call('/printers')).body;
        return data.length === 6 + ippNames.length && data;
      });
      const printers: Record<string, string> = {
        ezeep: listed.find((it) => it.name.includes('office laser')).id,
        legacy: listed.find((it) => it.name.includes('warehouse')).id,
        epson: listed.find((it) => it.provider === 'epson').id,
        ...Object.fromEntries(
          ippNames.map((it) => [it, listed.find(({ name }) => name === it).id]),
        ),
      };
      let count = 0;
      return {
        ...organization,
        name,
        connectEzeep,
        agent,
        printerNames: Object.keys(printers),
        /** As a partner would: the same request to any instance, until one accepts it. */
        async print(printer = 'ezeep') {
          const label = `${name}-${++count}`;
          // Only of a larger document does `job-k-octets` show whether all has arrived.
          const bytes = await makePdf({ label, padToBytes: (count % 2) * 20_000 });
          const fileName = `${label}.pdf`;
          let tries = count;
          const askedAt = performance.now();
          const job = await until(async () => {
            const partner = partners[tries++ % partners.length];
            const reply = await partner.upload(
              { printer: printers[printer] },
              bytes,
              { 'idempotency-key': label },
              fileName,
            );
            if (reply.status !== 202) throw new Error(JSON.stringify(reply.body));
            return reply.body;
          }, 120_000);
          return {
            id: job.id,
            tenant: name,
            fileName,
            printer,
            printerId: printers[printer],
            askedAt,
            acceptedAt: performance.now(),
            sha256: createHash('sha256').update(bytes).digest('hex'),
          };
        },
      };
    },

    async close() {
      for (const vendor of [ezeep, epson]) vendor.faults.clear();
      await network.close();
      await cluster.close();
      await Promise.all([ezeep.close(), epson.close()]);
    },
  };
}

export function report(facts: Record<string, unknown>) {
  process.stderr.write(
    `${Object.entries(facts)
      .map(([name, value]) => `  ${name}: ${JSON.stringify(value)}`)
      .join('\n')}\n`,
  );
}
