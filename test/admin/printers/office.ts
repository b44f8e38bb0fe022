import { afterAll, beforeAll } from '@jest/globals';
import { type IppPrinter, type IppSettings, startIppPrinter } from '../../../sandbox/ipp/index.js';
import { type EpsonPortal, startEpsonPortal } from '../../support/epson.js';
import type { TestOrganization } from '../../support/portal.js';
import type { Fields } from '../../support/visitor.js';

export let portal: EpsonPortal;
const devices: IppPrinter[] = [];

export function openOffice() {
  beforeAll(async () => {
    portal = await startEpsonPortal();
  });
  afterAll(async () => {
    await portal.close();
    await Promise.all(devices.map((device) => device.close()));
  });
}

export const listOf = ({ path }: TestOrganization) => `${path}/admin/printers`;

export async function startDevice(settings: Partial<IppSettings> = {}) {
  const device = await startIppPrinter({ tray: portal.tray, settings });
  devices.push(device);
  return device;
}

/** What an admin can do on one printer's page. Each action returns the page that follows. */
export function printerPage(organization: TestOrganization, id: string) {
  const { admin } = organization;
  const path = `${listOf(organization)}/${id}`;
  return {
    id,
    path,
    words: async () => (await admin.get(path)).words,
    save: (fields: Fields) => admin.follow(admin.submit(path, { access: 'everyone', ...fields })),
    /** Sends one of the page's forms, with its hidden fields. */
    press: (action: string, fields: Fields = {}) =>
      admin.follow(admin.submit(path, fields, { action: `${path}/${action}` })),
    /** Sends a form that the page need not offer. */
    post: (action: string, fields: Fields = {}) =>
      admin.follow(admin.post(`${path}/${action}`, fields)),
  };
}

/** Starts a stand-in IPP printer, and adds it as the admin would. */
export async function addPrinter(organization: TestOrganization, settings?: Partial<IppSettings>) {
  const device = await startDevice(settings);
  const reply = await organization.admin.submit(listOf(organization), { address: device.url });
  const id = /printers\/([\w-]+)\?added$/.exec(reply.location ?? '')?.[1];
  if (!id) throw new Error(`The printer was refused (HTTP ${reply.status}): ${reply.words}`);
  return { device, ...printerPage(organization, id) };
}

/** Connects ezeep for everyone, and returns its office laser. */
export async function connectEzeep(
  organization: TestOrganization,
  account = portal.ezeep.acme.admin,
) {
  await portal.connect(organization.admin, account, { orgWide: 'on' });
  const printers = await portal.printers(organization.admin);
  return printerPage(organization, printers.find(({ name }) => name.includes('office laser')).id);
}

export async function audited({ id }: TestOrganization) {
  const events = await portal.sql(
    `SELECT summary FROM audit_events WHERE "organizationId" = $1 AND action LIKE 'printer.%' ORDER BY id`,
    id,
  );
  return events.map(({ summary }) => summary);
}
