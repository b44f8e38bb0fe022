import { startEzeep } from '../../../sandbox/ezeep/index.js';
import { enterOwnClient, ownClient, sharedClient, sharedClientSettings } from './clients.js';
import { connectOrgWide } from './connect-org-wide.js';
import type { DemoPart } from './part.js';

export const ezeepPart: DemoPart = async (site) => {
  const { stateDir, tray } = site;
  const port = site.takePorts(4);
  const ezeep = await startEzeep({ tray, stateDir, port, settings: { jobMs: 3000 } });
  const { oauth } = ezeep;
  oauth.addClient(sharedClient(site, 'ezeep'));
  const pairing = oauth.addClient({ id: 'platen-pairing', secret: '' });
  return {
    environment: {
      ...ezeep.environment,
      ...sharedClientSettings('ezeep'),
      EZEEP_PAIRING_CLIENT_ID: pairing.id,
    },
    links: [{ label: 'ezeep jobs', url: ezeep.pageUrl }],
    async seed(demo) {
      const { app, globex } = demo;
      oauth.addClient(ownClient(site, demo, 'ezeep'));
      if (!globex.isNew) return;
      await enterOwnClient(demo, 'ezeep');
      // For the example partner. Acme is left for a person to connect.
      await connectOrgWide(app, globex, 'ezeep', (url) => oauth.approve(url, ezeep.globex.admin));
    },
    close: ezeep.close,
  };
};
