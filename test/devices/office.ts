import { afterAll, beforeAll } from '@jest/globals';
import { type EpsonPortal, startEpsonPortal } from '../support/epson.js';
import type { TestMember } from '../support/portal.js';
import { until } from '../support/until.js';
import { addressOn, ippClient } from './ipp-client.js';

export let portal: EpsonPortal;

export function usePortal(settings = {}) {
  beforeAll(async () => {
    portal = await startEpsonPortal(settings);
  });
  afterAll(() => portal.close());
}

/** An organization with org-wide ezeep printers, and one of its members. */
export async function office() {
  const org = await portal.organization();
  await portal.connect(org.admin, portal.ezeep.acme.admin, { orgWide: 'on' });
  const setPolicy = (fields) => org.admin.submit(`${org.path}/admin/policy`, fields);
  return { org, member: await org.member(), setPolicy };
}

/** Adds a device through its page. `printer` is `hold`, or part of a printer's name. */
export async function addDevice(member: TestMember, printer = 'office laser') {
  const found = (await portal.printers(member)).find(({ name }) => name.includes(printer));
  const fields = { name: 'Laptop', printer: found?.id ?? printer };
  const page = await member.submit(`${member.org}/devices`, fields);
  const address = addressOn(page);
  if (!address) throw new Error(`No device was added: ${page.words}`);
  return { ...ippClient(address), page, printer: found };
}

export const jobsOf = ({ id }: TestMember) =>
  portal.sql('SELECT * FROM jobs WHERE "requesterId" = $1 ORDER BY "createdAt"', id);

/** Waits for what a vendor printed under this name. */
export const printed = (name: string) =>
  until(() => portal.tray.items.find(({ jobName }) => jobName.includes(name)));
