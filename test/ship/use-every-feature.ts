import { expect } from '@jest/globals';
import type { startEpson } from '../../sandbox/epson/index.js';
import type { Oidc } from '../../sandbox/oidc/index.js';
import { SetupService } from '../../src/organizations/setup.service.js';
import { sha256 } from '../../src/platform/secrets.js';
import { DAY, fromNow } from '../../src/platform/time.js';
import { CallbacksService } from '../../src/printing/notifications/callbacks.service.js';
import { addressOn, ippClient } from '../devices/ipp-client.js';
import { authority } from '../identity/pki.js';
import { setUpSso, type SsoSite, verified } from '../identity/sso-site.js';
import { makePdf } from '../support/files.js';
import { createPartner, type startPartnerSite } from '../support/partners.js';
import { PASSWORD, type TestMember } from '../support/portal.js';
import type { StoresPortal } from '../support/stores.js';
import { until } from '../support/until.js';
import type { Attachment, Fields } from '../support/visitor.js';

interface Services {
  portal: StoresPortal;
  epson: Awaited<ReturnType<typeof startEpson>>;
  oidc: Oidc;
  site: Awaited<ReturnType<typeof startPartnerSite>>;
}
type Scene = Services & { org: SsoSite; member: TestMember; printer: string };

export type Expected = Awaited<ReturnType<typeof useEveryFeature>>;

/** Fills every table as users would, and returns what any later version must still show them. */
export async function useEveryFeature(services: Services) {
  const { portal, oidc } = services;
  await portal.app.get(SetupService).issueLinkIfNeeded();
  const org = await setUpSso(portal, oidc);
  const { admin, path } = org;
  const member = await org.member();
  await send(admin, '/admin/providers/ezeep', { mode: 'shared', reports: 'on' });
  const scene = { ...services, org, member, printer: await portal.sharePrinter(org) };

  const links = await manageMembers(scene);
  const { jobId, download } = await print(scene);
  const partner = await addPartner(scene);
  await scan(scene);
  await printFromDevice(scene);
  const folder = await watchFolder(scene);
  await addSource(scene);
  await addAgent(scene);
  await send(admin, '/admin/policy', { maxCopies: '37', mono: 'default' });

  const adminPages = {
    '/admin/members': [member.email, 'invited@acme.example', 'Single sign-on member'],
    '/admin/sso': [org.realm.issuer, 'member2@'],
    '/admin/certificates': ['Example CA'],
    '/admin/policy': ['37'],
    '/admin/agents': ['Leeds office'],
    '/admin/partners': ['Example DMS'],
    [`/admin/partners/${partner.id}`]: ['Example DMS'],
    '/admin/deliveries': ['Example DMS', 'print.requested'],
    '/admin/jobs': ['Bericht ü.pdf', 'from-webhook.pdf', 'dropped.pdf'],
    '/admin/sources': ['/receipts/{number}'],
    '/admin/audit': ['Example DMS', 'invited@acme.example'],
    [folder]: ['Inbox', 'dropped.pdf'],
  };
  const memberPages = {
    '/jobs': ['Bericht ü.pdf', 'later.pdf'],
    [`/jobs/${jobId}`]: ['Bericht ü.pdf', 'office laser'],
    '/print': ['office laser'],
    '/scans': ['contract.pdf'],
    '/devices': ['Work laptop', 'office laser'],
  };
  const people = [
    { path, email: admin.email, cookie: admin.cookie, pages: adminPages },
    { path, email: member.email, cookie: member.cookie, pages: memberPages },
    await useOwnClients(scene),
  ];
  return { password: PASSWORD, people, download, links, partner };
}

/** Sends a form of the member's organization, and returns the page that follows. */
async function send(member: TestMember, path: string, fields: Fields = {}, files?: Attachment[]) {
  const page = await member.follow(member.post(member.org + path, fields, files));
  if (page.status >= 400) throw new Error(`${path} refused: ${page.words}`);
  return page;
}

async function manageMembers({ portal, org, member }: Scene) {
  const { admin } = org;
  const linkOn = ({ html }: { html: string }) => /\/(invite|reset)\/[\w.-]{40,}/.exec(html)![0];
  const links = [
    linkOn(await send(admin, '/admin/members', { email: 'invited@acme.example', role: 'member' })),
    linkOn(await send(admin, `/admin/members/${member.id}/reset`)),
  ];
  await send(admin, `/admin/members/${(await org.member()).id}/remove`);

  const claims = { name: 'Single sign-on member' };
  await org.signIn(verified('staying', 'staying@acme.example', { claims }));
  await (await org.signIn({ sub: 'leaving' })).browser.visit(org.realm.logoutUrl);
  await portal.visitor().get(`${org.path}/sso`);

  const { pem } = await authority('Example CA');
  await send(admin, '/admin/certificates', {}, [{ name: 'ca.crt', bytes: Buffer.from(pem) }]);
  return links;
}

async function print({ portal, org, member }: Scene) {
  const { forms } = await org.admin.get(`${org.path}/admin/partners`);
  await org.admin.post(forms.find(({ action }) => action.endsWith('/start'))!.action);

  const bytes = await makePdf({ pages: 2 });
  const jobId = await portal.print(
    member,
    { sides: 'long-edge' },
    { name: 'Bericht ü.pdf', bytes },
  );
  const { documentId } = await portal.jobReaches(jobId, 'completed');
  await until(async () => (await portal.sql('SELECT FROM usage_reports')).length);

  const later = { printAt: fromNow(DAY).toISOString() };
  await portal.jobReaches(
    await portal.print(member, later, { name: 'later.pdf', bytes }),
    'scheduled',
  );
  return {
    jobId,
    download: {
      email: member.email,
      path: `${org.path}/documents/${documentId}/download`,
      sha256: sha256(bytes),
    },
  };
}

async function addPartner({ portal, org, site, printer }: Scene) {
  const partner = await createPartner(portal, org);
  const eventUrl = site.serve((response) => response.writeHead(503).end(), 'events');
  await send(org.admin, `/admin/partners/${partner.id}/events`, { eventUrl });
  const webhook = { printer, url: site.serve(await makePdf(), 'from-webhook.pdf') };
  expect((await partner.webhook(webhook)).status).toBe(202);

  const jobs = await until(async () => {
    const { data } = (await partner.call('/jobs')).body;
    return data[0]?.status === 'completed' && data;
  });
  await until(() => site.requestsTo(eventUrl).length);
  const { id, apiKey, webhookUrl, webhookSecret } = partner;
  const timeless = jobs.map(({ id, name, status, pageCount, printer }) => ({
    id,
    name,
    status,
    pageCount,
    printer,
  }));
  return { id, apiKey, webhookUrl, webhookSecret, printer, jobs: timeless };
}

async function scan({ portal, epson, org, member }: Scene) {
  const { office } = epson.acme;
  const callback = async () =>
    epson.oauth.approve(await portal.authorizeUrl(member, {}, 'epson'), office);
  await member.returnTo(await callback());
  // This second grant stays unconfirmed.
  await member.get(await callback());
  const { links } = await member.get(`${org.path}/scans`);
  await member.post(`${links.find((link) => link.includes('/scanners/'))}/inbox`);
  const files = [{ name: 'contract.pdf', mediaType: 'application/pdf', bytes: await makePdf() }];
  expect(await epson.scan(epson.destinations(office).at(-1)!.destination, { files })).toBe(200);
}

async function printFromDevice({ portal, member, printer }: Scene) {
  const page = await send(member, '/devices', { name: 'Work laptop', printer });
  await ippClient(addressOn(page)).print();
  const [{ id }] = await portal.sql(`SELECT id FROM jobs WHERE "requestKey" LIKE 'device:%'`);
  await portal.jobReaches(id, 'completed');
}

async function watchFolder({ portal, org, printer }: Scene) {
  const { files } = portal.stores.box;
  const { account, connectionId } = await portal.connectStore('box', org.admin, 'Front desk');
  const inbox = files.add(account.root, 'Inbox', 'folder');
  const form = { folder: inbox.id, printer };
  const { location } = await org.admin.post(
    `${org.path}/admin/folders/in/${connectionId}/watch`,
    form,
  );
  await until(async () => (await portal.sql('SELECT * FROM folder_subscriptions'))[0].registration);
  files.add(inbox, 'dropped.pdf', 'file', { bytes: await makePdf() });
  const jobId = await until(async () => (await portal.sql('SELECT * FROM folder_files'))[0].jobId);
  await portal.jobReaches(jobId, 'completed');
  return location.slice(org.path.length);
}

/** A second organization, on clients of its own, with two attempts to connect still under way. */
async function useOwnClients({ portal, epson }: Scene) {
  const { id, admin, path } = await portal.organization('globex');
  const { secret, apiKey } = epson.addClient({ id: 'own-epson' });
  await send(admin, '/admin/providers/epson', {
    mode: 'own',
    clientId: 'own-epson',
    clientSecret: secret,
    apiKey,
  });
  for (const organizationId of [undefined, id]) {
    await portal.app.get(CallbacksService).turnOn({ provider: 'epson', organizationId });
  }
  await portal.authorizeUrl(admin, {}, 'epson');

  const pairingClientId = portal.ezeep.oauth.addClient({ secret: '' }).id;
  await send(admin, '/admin/providers/ezeep', {
    mode: 'own',
    clientId: pairingClientId,
    pairingClientId,
  });
  await send(admin, '/connections/ezeep', { grant: 'pairing', mode: 'user' });
  const pages = {
    '/admin/providers/epson': ['own-epson'],
    '/admin/providers/ezeep': [pairingClientId],
  };
  return { path, email: admin.email, cookie: admin.cookie, pages };
}

async function addAgent({ org: { admin }, portal }: Scene) {
  await send(admin, '/admin/agents', { name: 'Leeds office' });
  // A call outlives its caller only when that is killed.
  await portal.sql(
    `INSERT INTO agent_calls (id, "organizationId", "agentId", request, "claimBy", "expiresAt")
     SELECT gen_random_uuid(), "organizationId", id, '{}', now(), now() + interval '1 hour' FROM agents`,
  );
}

async function addSource({ org: { admin }, site, portal }: Scene) {
  const tokens = '{"access_token":"example","expires_in":3600}';
  const tokenUrl = site.serve(
    (response) => response.setHeader('Content-Type', 'application/json').end(tokens),
    'token',
  );
  const client = {
    mode: 'own',
    clientId: 'platen',
    clientSecret: 'example',
    tokenUrl,
    apiUrl: site.origin,
  };
  await send(admin, '/admin/providers/custom', { ...client, grant: 'client_credentials' });
  await send(admin, '/admin/sources/templates/custom', {
    name: 'Receipt',
    path: '/receipts/{number}',
  });
  await send(admin, '/connections/custom', { orgWide: 'on' });
  const [{ id }] = await portal.sql(`SELECT id FROM connections WHERE provider = 'custom'`);
  await send(admin, `/admin/sources/${id}`, { audience: 'everyone' });
}
