import { X509Certificate } from 'node:crypto';
import { certify, Pair } from '../kit/authority.js';
import { StandIn, type StandInOptions, startHost } from '../kit/index.js';
import type { Tray } from '../tray/index.js';
import { IppFaults } from './faults.js';
import { Jobs } from './jobs.js';
import { servePanel } from './panel-page.js';
import { serveIpp } from './server.js';
import { DEFAULT_SETTINGS, type IppSettings } from './settings.js';

export type { IppSettings } from './settings.js';

export interface IppPrinterOptions extends StandInOptions {
  tray: Tray;
  settings?: Partial<IppSettings>;
}

export type IppPrinter = Awaited<ReturnType<typeof startIppPrinter>>;

/** One network printer, on one port. */
export async function startIppPrinter({ tray, ...options }: IppPrinterOptions) {
  const settings = { ...structuredClone(DEFAULT_SETTINGS), ...options.settings };
  const standIn = new StandIn(`IPP ${settings.organization} ${settings.name}`, options);
  const { calls } = standIn.controls;
  const faults = new IppFaults(options.seed ?? 1);
  faults.latencyMs = options.latencyMs ?? 0;
  const jobs = new Jobs(standIn, tray, settings);
  const certificates = standIn.table('certificates', Pair);
  const renewCertificate = async () => certificates.set('own', await certify('printer', 3650));
  if (settings.tls && !certificates.get('own')) await renewCertificate();

  const url = (): string => host.origin.replace('http', 'ipp') + settings.path;
  async function listen(port?: number) {
    const started = await startHost(port, settings.tls ? certificates.get('own') : undefined);
    servePanel(started, { settings, jobs, url });
    serveIpp(started, { settings, jobs, url }, calls, faults);
    return started;
  }
  let host = await listen(options.port);
  const port = Number(new URL(host.origin).port);

  async function restart(): Promise<void> {
    await host.close();
    host = await listen(port);
  }

  return {
    url: url(),
    port,
    /** The page for people. */
    pageUrl: host.origin,
    settings,
    calls,
    faults,
    jobs,
    /** Stops the printer for a reason such as `media-jam-error`, or with none lets it go on. */
    setTrouble: jobs.setTrouble.bind(jobs),
    /** Refuses connections until `turnOn`. Its jobs stay. */
    turnOff: () => host.close(),
    turnOn: restart,
    certificate: () => new X509Certificate(certificates.get('own')?.cert ?? ''),
    async replaceCertificate(): Promise<void> {
      await renewCertificate();
      await restart();
    },
    async close(): Promise<void> {
      await Promise.all([standIn.controls.close(), host.close()]);
    },
  };
}
