import { backChannelPath, callbackPath, signedOutPath } from '../../identity/sso/paths.js';
import { SsoClientService } from '../../identity/sso/sso-client.service.js';
import { SsoSettingsService } from '../../identity/sso/sso-settings.service.js';
import type { DemoOrganization, DemoPart } from './part.js';

const CLIENT = { id: 'platen', secret: 'sso-demo-secret' };

/** Acme has single sign-on set up. Globex has a realm, for setting it up by hand. */
export const ssoPart: DemoPart = async (site) => {
  const { publicUrl, stateDir } = site;
  const { startOidc } = await importQuietly();
  const oidc = await startOidc({ stateDir, port: site.takePorts(1) });

  async function addRealm({ id, slug, name }: DemoOrganization, prefix: '' | '/auth') {
    const realm = oidc.addRealm(slug, { prefix });
    for (const sub of ['member', 'admin', 'newcomer', 'guest']) {
      const isGuest = sub === 'guest';
      const email = `${sub}@${isGuest ? 'elsewhere' : slug}.example`;
      realm.setPerson({
        sub,
        claims: { name: isGuest ? 'Outside guest' : `${name} ${sub}`, email, email_verified: true },
        realmRoles: sub === 'admin' ? ['print-admin'] : [],
        organizations: isGuest ? [] : [slug],
      });
    }
    await realm.addClient({
      ...CLIENT,
      redirectUris: [publicUrl + callbackPath(slug)],
      postLogoutRedirectUris: [publicUrl + signedOutPath(slug)],
      backchannelLogoutUri: publicUrl + backChannelPath(id),
    });
    return realm;
  }

  return {
    links: [{ label: 'Identity provider', url: oidc.origin }],
    async seed({ app, acme, globex }) {
      const { issuer } = await addRealm(acme, '');
      await addRealm(globex, '/auth');
      if (acme.isNew) {
        const client = { issuer, clientId: CLIENT.id, clientSecret: CLIENT.secret };
        await app.get(SsoClientService).save(acme.operator, client);
        await app.get(SsoSettingsService).saveRules(acme.operator, {
          admission: 'claim',
          claim: 'organization',
          claimValues: acme.slug,
          roleSource: 'realm',
          adminValues: 'print-admin',
        });
      }
      return {
        credentials: [
          ['Single sign-on for Globex', `issuer ${oidc.origin}, realm globex`],
          ['', `client id ${CLIENT.id}, secret ${CLIENT.secret}`],
        ],
      };
    },
    close: oidc.close,
  };
};

/** oidc-provider warns on loading that it wants Node 22. What the stand-in uses of it works on 20. */
async function importQuietly() {
  const { warn } = console;
  console.warn = (...args: unknown[]) => {
    if (!String(args[0]).includes('oidc-provider WARNING: Unsupported runtime')) warn(...args);
  };
  try {
    return await import('../../../sandbox/oidc/index.js');
  } finally {
    console.warn = warn;
  }
}
