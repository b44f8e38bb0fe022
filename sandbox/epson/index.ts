import { StandIn, type StandInOptions } from '../kit/index.js';
import type { Tray } from '../tray/index.js';
import { deviceRoutes } from './api.js';
import { serveAuth } from './auth.js';
import { serveDestinations } from './destinations.js';
import { serveDevicePages } from './device-routes.js';
import { ensureDevices, EpsonDevice } from './devices.js';
import { jobRules } from './job-rules.js';
import { Jobs } from './jobs.js';
import { serveNotifications } from './notifications.js';
import { createPanel } from './panel.js';
import { servePrinting } from './printing.js';
import { serveScheduling } from './scheduling.js';
import { DEFAULT_SETTINGS, type EpsonSettings } from './settings.js';
import { serveUploads } from './uploads.js';

export { NO_DEVICE } from './auth.js';
export type { EpsonDevice } from './devices.js';
export type { ScanFile } from './scan.js';

export interface EpsonOptions extends StandInOptions {
  tray: Tray;
  settings?: Partial<EpsonSettings>;
}

export type Epson = Awaited<ReturnType<typeof startEpson>>;

/** Takes three ports. It starts with no client: `addClient` registers one with its API key. */
export async function startEpson({ tray, ...options }: EpsonOptions) {
  const standIn = new StandIn('Epson', options);
  const settings = { ...DEFAULT_SETTINGS, ...options.settings };
  const devices = standIn.table('devices', EpsonDevice);
  const account = await standIn.host();
  const api = await standIn.host();
  const upload = await standIn.host();

  const auth = serveAuth(standIn, account, devices, settings);
  const notifications = serveNotifications(standIn, api, auth, settings);
  const jobs = new Jobs(standIn, { devices, tray, settings, notify: notifications.send });
  const parts = { jobs, rules: jobRules(jobs, settings), settings, uploadOrigin: upload.origin };
  const route = deviceRoutes(standIn, api, auth);
  servePrinting(route, parts);
  serveScheduling(route, parts);
  serveUploads(standIn, upload, tray, parts);
  const panel = createPanel(standIn, devices, jobs, serveDestinations(standIn, route, settings));
  serveDevicePages(standIn, account, panel, jobs);

  return {
    ...standIn.controls,
    ...panel,
    urls: { auth: account.origin, api: api.origin, upload: upload.origin },
    environment: { EPSON_AUTH_URL: account.origin, EPSON_API_URL: api.origin },
    /** The page for people. */
    pageUrl: account.origin,
    settings,
    oauth: auth.oauth,
    addClient: auth.addClient,
    jobs,
    notifications,
    acme: ensureDevices(devices, 'Acme'),
    globex: ensureDevices(devices, 'Globex'),
    addOrganization: (name: string) => ensureDevices(devices, name),
  };
}
