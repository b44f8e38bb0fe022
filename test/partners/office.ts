import type { ServerResponse } from 'node:http';
import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';
import { Webhook } from 'standardwebhooks';
import { makePdf } from '../support/files.js';
import { createPartner, startPartnerSite, type TestPartner } from '../support/partners.js';
import type { TestOrganization } from '../support/portal.js';
import { type PrintingPortal, startPrintingPortal } from '../support/printing.js';
import { until } from '../support/until.js';

export let portal: PrintingPortal;
export let site: Awaited<ReturnType<typeof startPartnerSite>>;
export let org: TestOrganization;
export let partner: TestPartner;
export let printer: string;
export let pdf: Buffer;

export function usePortal() {
  beforeAll(async () => {
    [portal, site] = await Promise.all([
      startPrintingPortal({ PLATEN_MAX_UPLOAD_MB: '1' }),
      startPartnerSite(),
    ]);
  });
  afterEach(() => portal.ezeep.faults.clear());
  afterAll(async () => {
    site.close();
    await portal.close();
  });
}

/** Gives a suite an organization of its own, since one may have only so many partners. */
export function useOrganization({ pages = 3 } = {}) {
  beforeAll(async () => {
    ({ org, partner, printer } = await setUp());
    pdf = await makePdf({ pages });
  });
}

/** A new organization with an org-wide connection, a partner, and the id of a printer. */
export async function setUp() {
  const org = await portal.organization();
  await portal.connect(org.admin, portal.ezeep.acme.admin, { orgWide: 'on' });
  const partner = await createPartner(portal, org);
  return { org, partner, printer: await partner.printer() };
}

export const tomorrow = () => new Date(Date.now() + 86_400_000).toISOString();

export const jobsOf = ({ id }: { id: string }) =>
  portal.sql('SELECT * FROM jobs WHERE "requesterId" = $1 ORDER BY "createdAt"', id);

export const printed = (name: string) =>
  portal.tray.items.filter(({ jobName }) => jobName === name);

export const deliveriesOf = ({ id }: { id: string }) =>
  portal.sql('SELECT * FROM deliveries WHERE "partnerId" = $1 ORDER BY "createdAt"', id);

/** Has the admin save a partner's event URL, and returns it. */
export async function listen(org: TestOrganization, { id }: { id: string }, eventUrl: string) {
  const reply = await org.admin.post(`${org.path}/admin/partners/${id}/events`, { eventUrl });
  if (reply.status !== 303) throw new Error(reply.words);
  return eventUrl;
}

/** What was posted to a URL, as the `standardwebhooks` package verifies it. */
export const eventsAt = (url: string, secret: string) =>
  site
    .requestsTo(url)
    .map(({ body, headers }) =>
      new Webhook(secret).verify(body, headers as Record<string, string>),
    );

export const logPage = (partner: TestPartner, filter = '') =>
  org.admin.get(`${org.path}/admin/deliveries?partner=${partner.id}${filter}`);

export const onlyJob = (partner: TestPartner, status: string) =>
  until(async () => {
    await portal.hurry('partner.webhook');
    const jobs = await jobsOf(partner);
    expect(jobs.map((job) => job.status)).toEqual([status]);
    return jobs[0];
  });

export const settled = (partner: TestPartner) =>
  until(async () => {
    const rows = await deliveriesOf(partner);
    return rows.length > 0 && rows.every(({ outcome }) => outcome !== 'pending') && rows;
  });

/** A host that answers nothing until it is released. */
export function stalledHost(body?: Buffer) {
  const waiting: ServerResponse[] = [];
  let isOpen = false;
  const url = site.serve((response) => (isOpen ? response.end(body) : waiting.push(response)));
  const release = () => {
    isOpen = true;
    for (const response of waiting) response.end(body);
  };
  return { url, waiting, release };
}
