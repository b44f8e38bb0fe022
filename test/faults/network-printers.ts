import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { operatorIn } from '../../dist/src/platform/actor.js';
import { IppPrintersService } from '../../dist/src/printing/transports/ipp-printers.service.js';
import { type IppPrinter, type IppSettings, startIppPrinter } from '../../sandbox/ipp/index.js';
import type { Tray } from '../../sandbox/tray/index.js';
import type { Cluster } from '../support/cluster.js';
import { platen } from '../support/process.js';
import { until } from '../support/until.js';

/** They differ in what can be learned from them after a lost reply. */
const MODELS: Record<string, Partial<IppSettings>> = {
  small: { oneJobAtATime: true, reportsSize: true },
  server: { behavesLike: 'cupsd', tls: true },
  old: { createJob: false, versions: ['1.1'] },
  raster: { formats: ['image/urf'], resolutions: [150], color: false },
};

export type NetworkPrinters = Awaited<ReturnType<typeof startNetworkPrinters>>;
export type Agent = Awaited<ReturnType<NetworkPrinters['addAgent']>>;

/** IPP printers, some of them behind agents, which reach the instances through a load balancer. */
export async function startNetworkPrinters(cluster: Cluster, tray: Tray, seed: number) {
  const printers: IppPrinter[] = [];
  const agents: { stop(): Promise<unknown> }[] = [];
  let connections = 0;
  const balancer = createServer((client) => {
    const { port } = new URL(cluster.urls[connections++ % cluster.urls.length]);
    pipeline(client, connect(Number(port), '127.0.0.1'), client, () => undefined);
  }).listen(0, '127.0.0.1');
  await once(balancer, 'listening');
  const portal = `http://127.0.0.1:${(balancer.address() as AddressInfo).port}`;

  /** Each is of the next model in turn. */
  async function startPrinters(organization: string, route: string, count: number) {
    for (let n = 0; n < count; n++) {
      const [model, settings] = Object.entries(MODELS)[printers.length % 4];
      printers.push(
        await startIppPrinter({
          tray,
          seed: seed * 1000 + printers.length,
          settings: { ...settings, organization, name: `${route} ${model}`, jobMs: 100 },
        }),
      );
    }
    return printers.slice(-count);
  }

  return {
    printers,

    async addDirect({ id, name }: { id: string; name: string }) {
      const added = await startPrinters(name, 'direct', 2);
      for (const { url } of added)
        await cluster.app.get(IppPrintersService).add(operatorIn(id), url);
      return added;
    },

    /** A real `platen agent run` with one printer of each model. */
    async addAgent({ id, name }: { id: string; name: string }) {
      const added = await startPrinters(name, 'agent', 4);
      const create = ['agent', 'create', '--org', name, '--name', 'Office', '--json'];
      const { token } = JSON.parse((await platen(create, cluster.settings).ended).stdout);
      const run = () =>
        platen(
          ['agent', 'run', '--portal', portal, ...added.flatMap(({ url }) => ['--printer', url])],
          {
            PLATEN_AGENT_TOKEN: token,
            PLATEN_DATA_DIR: path.join(cluster.settings.TMPDIR, `agent-${name}`),
            TMPDIR: cluster.settings.TMPDIR,
          },
        );
      let running = run();
      agents.push({ stop: () => running.stop('SIGKILL') });
      const listed = 'SELECT FROM printers WHERE "organizationId" = $1 AND "agentId" IS NOT NULL';
      await until(async () => (await cluster.sql(listed, id)).length === added.length);
      return {
        printers: added,
        /** `kill -9`, and a new process on the same journal. */
        async kill() {
          const { code, stdout, stderr } = await running.stop('SIGKILL');
          if (code !== null) throw new Error(`An agent ended by itself:\n${stdout}${stderr}`);
          running = run();
        },
      };
    },

    async close() {
      await Promise.all(agents.map((agent) => agent.stop()));
      balancer.close();
      for (const printer of printers) printer.faults.clear();
      await Promise.all(printers.map((printer) => printer.close()));
    },
  };
}
