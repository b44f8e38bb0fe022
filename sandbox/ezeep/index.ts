import { StandIn, type StandInOptions } from '../kit/index.js';
import type { Tray } from '../tray/index.js';
import { serveAccount } from './account.js';
import { serveBlobs } from './blobs.js';
import { Directory, type EzeepPrinter } from './directory.js';
import { serveJobsPage } from './jobs-page.js';
import { Jobs } from './jobs.js';
import { servePairing } from './pairing.js';
import { servePrintApi } from './print-api.js';
import { DEFAULT_SETTINGS, type EzeepSettings } from './settings.js';
import { serveWebhooks } from './webhooks.js';

export type { EzeepAccount } from './directory.js';

export interface EzeepOptions extends StandInOptions {
  tray: Tray;
  settings?: Partial<EzeepSettings>;
}

/** Takes four ports. It starts with no client: register one with `oauth.addClient`. */
export async function startEzeep({ tray, ...options }: EzeepOptions) {
  const standIn = new StandIn('ezeep', options);
  const settings = { ...DEFAULT_SETTINGS, ...options.settings };
  const directory = new Directory(standIn);
  const account = await standIn.host();
  const print = await standIn.host();
  const api = await standIn.host();
  const blob = await standIn.host();

  const oauth = serveAccount(standIn, account, directory, settings);
  const pairing = servePairing(standIn, account, oauth, settings);
  const webhooks = serveWebhooks(standIn, api, oauth, settings);
  const blobs = serveBlobs(standIn, blob, tray, settings);
  const jobs = new Jobs(standIn, tray, settings, webhooks.announce);
  servePrintApi(standIn, print, { oauth, directory, blobs, jobs, settings });
  serveJobsPage(standIn, account, jobs);

  return {
    ...standIn.controls,
    urls: { account: account.origin, print: print.origin, api: api.origin, blob: blob.origin },
    environment: {
      EZEEP_ACCOUNT_URL: account.origin,
      EZEEP_PRINT_URL: print.origin,
      EZEEP_API_URL: api.origin,
    },
    /** The page for people. */
    pageUrl: account.origin,
    settings,
    oauth,
    pairing,
    jobs,
    webhooks,
    acme: directory.ensure('Acme'),
    globex: directory.ensure('Globex'),
    addOrganization: (name: string) => directory.ensure(name),
    /** Takes a printer away from its organization, or gives it back. */
    setPrinterRemoved(printer: EzeepPrinter, removed = true): void {
      directory.setRemoved(printer, removed);
    },
    /** Ids of the uploads that ezeep still holds. */
    storedFiles: () => blobs.table.all().flatMap(({ fileid, upload }) => (upload ? [fileid] : [])),
  };
}
