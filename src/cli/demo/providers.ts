import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { startCustom } from '../../../sandbox/custom/index.js';
import { startEgain } from '../../../sandbox/egain/index.js';
import { startElium } from '../../../sandbox/elium/index.js';
import { startFugaku } from '../../../sandbox/fugaku/index.js';
import { startKeycloak } from '../../../sandbox/keycloak/index.js';
import { PEOPLE } from '../../../sandbox/kit/people.js';
import { startPpaas } from '../../../sandbox/ppaas/index.js';
import { startRedMist } from '../../../sandbox/redmist/index.js';
import { startSequent } from '../../../sandbox/sequent/index.js';
import { startWallapop } from '../../../sandbox/wallapop/index.js';
import { Catalog } from '../../providers/catalog.js';
import { TemplatesService } from '../../sources/templates/templates.service.js';
import { enterOwnClient, ownClient, sharedClient, sharedClientSettings } from './clients.js';
import type { DemoPart } from './part.js';

const PASSPHRASE = 'sandbox';

/** Acme gets the three that have one address for all customers. Globex has its own client at all nine. */
export const providersPart: DemoPart = async (site) => {
  const { stateDir } = site;
  const taking = (ports: number) => ({ stateDir, port: site.takePorts(ports) });
  const standIns = {
    keycloak: await startKeycloak(taking(2)),
    egain: await startEgain(taking(3)),
    elium: await startElium(taking(1)),
    ppaas: await startPpaas(taking(2)),
    fugaku: await startFugaku(taking(3)),
    wallapop: await startWallapop(taking(3)),
    redmist: await startRedMist(taking(2)),
    sequent: await startSequent(taking(3)),
    custom: await startCustom(taking(3)),
  };
  const { keycloak, egain, elium, ppaas, fugaku, redmist, sequent, custom } = standIns;

  const environment: Record<string, string> = {};
  for (const id of ['fugaku', 'wallapop', 'redmist'] as const) {
    standIns[id].oauth.addClient(sharedClient(site, id));
    Object.assign(environment, standIns[id].environment, sharedClientSettings(id));
  }

  const ownFields: Record<string, object | undefined> = {
    keycloak: { baseUrl: keycloak.urls.base, realm: 'acme', apiUrl: keycloak.urls.api },
    egain: egain.metadata,
    elium: { baseUrl: elium.origin },
    ppaas: { authUrl: ppaas.urls.auth, userDomain: ppaas.userDomain, apiUrl: ppaas.urls.api },
    redmist: { accessCodes: `412=${redmist.accessCode}` },
    sequent: {
      keycloakUrl: sequent.urls.keycloak,
      tenantId: sequent.tenantId,
      graphqlUrl: sequent.urls.graphql,
    },
    custom: {
      grant: 'pairing',
      scope: 'receipts',
      tokenUrl: `${custom.urls.auth}/token`,
      deviceUrl: `${custom.urls.auth}/device`,
      revokeUrl: `${custom.urls.auth}/revoke`,
      apiUrl: custom.urls.api,
      probePath: '/me',
    },
  };

  return {
    environment,
    async seed(demo) {
      const { app, globex } = demo;
      for (const [id, { oauth }] of Object.entries(standIns)) {
        oauth.addClient(ownClient(site, demo, id));
        if (!globex.isNew) continue;
        await enterOwnClient(demo, id, ownFields[id]);
        if (!app.get(Catalog).get(id).apiBase) continue;
        const template = { name: 'Receipt', path: '/receipts/{number}' };
        await app.get(TemplatesService).add(globex.operator, id, template);
      }
      const file = path.join(stateDir, 'fugaku.p12');
      const { bytes } = await fugaku.authority.issue('u10001', { passphrase: PASSPHRASE });
      await writeFile(file, bytes);
      const [{ username, password }] = PEOPLE;
      return {
        credentials: [
          ['An account at Sequent', `${username}, password "${password}"`],
          ['A certificate for Fugaku', file],
          ['', `passphrase "${PASSPHRASE}"`],
        ],
      };
    },
    async close() {
      await Promise.all(Object.values(standIns).map((standIn) => standIn.close()));
    },
  };
};
