import { startBox } from '../../../sandbox/box/index.js';
import { startDropbox } from '../../../sandbox/dropbox/index.js';
import { startGoogle } from '../../../sandbox/google/index.js';
import { startMicrosoft } from '../../../sandbox/microsoft/index.js';
import {
  enterOwnClient,
  OWN,
  ownClient,
  SHARED,
  sharedClient,
  sharedClientSettings,
} from './clients.js';
import type { DemoPart } from './part.js';

export const storesPart: DemoPart = async (site) => {
  const { publicUrl, stateDir } = site;
  const options = () => ({ stateDir, port: site.takePorts(3) });
  const box = await startBox(options());
  const dropbox = await startDropbox(options());
  const microsoft = await startMicrosoft(options());
  const google = await startGoogle(options());
  const stores = [
    { id: 'box', label: 'Box files', store: box },
    { id: 'dropbox', label: 'Dropbox files', store: dropbox },
    { id: 'microsoft', label: 'OneDrive and SharePoint files', store: microsoft },
    { id: 'google', label: 'Google Drive files', store: google },
  ];
  const { primaryKey, secondaryKey } = box.signatureKeys(SHARED.id);
  const environment = { BOX_PRIMARY_KEY: primaryKey, BOX_SECONDARY_KEY: secondaryKey };
  for (const { id, store } of stores) {
    store.oauth.addClient(sharedClient(site, id));
    Object.assign(environment, store.environment, sharedClientSettings(id));
  }

  return {
    environment,
    links: stores.map(({ label, store }) => ({ label, url: store.pageUrl })),
    async seed(demo) {
      const { globex } = demo;
      for (const { id, store } of stores) {
        store.oauth.addClient(ownClient(site, demo, id));
        const keys = store === box ? box.signatureKeys(OWN.id) : {};
        if (globex.isNew) await enterOwnClient(demo, id, keys);
      }
      await dropbox.addWebhook(SHARED, `${publicUrl}/hooks/stores/dropbox`);
      // It is refused if Globex's admin has gone over to the shared client.
      await dropbox
        .addWebhook(OWN, `${publicUrl}/hooks/stores/dropbox/${globex.id}`)
        .catch(() => undefined);
    },
    async close() {
      await Promise.all(stores.map(({ store }) => store.close()));
    },
  };
};
