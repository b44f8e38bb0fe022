import { startEpson } from '../../../sandbox/epson/index.js';
import { CallbacksService } from '../../printing/notifications/callbacks.service.js';
import { enterOwnClient, ownClient, sharedClient, sharedClientSettings } from './clients.js';
import type { Demo, DemoPart } from './part.js';

export const epsonPart: DemoPart = async (site) => {
  const { stateDir, tray } = site;
  const port = site.takePorts(3);
  const epson = await startEpson({ tray, stateDir, port, settings: { jobMs: 3000 } });
  const shared = epson.addClient(sharedClient(site, 'epson'));
  return {
    environment: {
      ...epson.environment,
      ...sharedClientSettings('epson'),
      EPSON_API_KEY: shared.apiKey,
    },
    links: [{ label: 'Epson devices (jam, scan)', url: epson.pageUrl }],
    async seed(demo) {
      const apiKey = 'globex-demo-api-key';
      epson.addClient({ ...ownClient(site, demo, 'epson'), apiKey });
      await turnOnNotifications(demo);
      if (!demo.globex.isNew) return;
      await enterOwnClient(demo, 'epson', { apiKey });
      await turnOnNotifications(demo, demo.globex.id);
    },
    close: epson.close,
  };
};

/** The demo may have run on another port before, so what it finds there is its own to replace. */
async function turnOnNotifications({ app }: Demo, organizationId?: string): Promise<void> {
  const callbacks = app.get(CallbacksService);
  const ref = { provider: 'epson', organizationId };
  const found = await callbacks.read(ref);
  await callbacks.turnOn(ref, found.state === 'elsewhere' ? found.host : undefined);
}
