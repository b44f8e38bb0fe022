import { randomUUID } from 'node:crypto';
import { afterAll, afterEach, beforeAll } from '@jest/globals';
import { JobsService } from '../../../src/printing/jobs.service.js';
import { makePdf } from '../../support/files.js';
import type { TestMember, TestOrganization } from '../../support/portal.js';
import { type PrintingPortal, startPrintingPortal } from '../../support/printing.js';
import { until } from '../../support/until.js';
import type { Fields, Visitor } from '../../support/visitor.js';

export let portal: PrintingPortal;
export let acme: TestOrganization;
export let member: TestMember;
/** Colour, two-sided, A3 and more. */
export let laser: string;
/** Black and white, one-sided, A4 and Letter. */
export let mono: string;

export function usePortal() {
  beforeAll(async () => {
    portal = await startPrintingPortal();
    acme = await portal.organization();
    member = await acme.member();
    await portal.connect(acme.admin, portal.ezeep.acme.admin, { orgWide: 'on' });
    const printers = await portal.printers(member);
    const idOf = (part: string) => printers.find(({ name }) => name.includes(part))!.id;
    [laser, mono] = ['office laser', 'warehouse mono'].map(idOf);
  });
  afterAll(() => portal.close());
  afterEach(async () => {
    await allPrinted();
    for (const table of ['jobs', 'documents', 'print_preferences', 'print_policies'])
      await portal.sql(`DELETE FROM ${table}`);
    await portal.sql(
      `UPDATE printers SET "requiresHold" = false, "isDefault" = false, restricted = false`,
    );
    portal.tray.clear();
  });
}

export const pdf = async (name: string, pages = 1) => ({ name, bytes: await makePdf({ pages }) });
export const releasePage = (printerId = laser) => `${acme.path}/release/${printerId}`;
export const statusOf = async (id: string) => (await portal.job(id)).status;

/** Holds a job from the print page, and returns its id. */
export const hold = async (name: string, fields: Fields = {}, pages = 1, who = member) =>
  portal.print(who, { hold: 'on', ...fields }, await pdf(name, pages));

/** As a device does that has no printer. */
export async function holdAnywhere(settings = {}, requester: object = member.actor) {
  const { body } = await member.post(`${member.org}/print/files`, {}, [await pdf('any.pdf', 3)]);
  const order = { document: { id: body.id }, printerId: null, settings, requestKey: randomUUID() };
  return (await portal.app.get(JobsService).accept(requester, order)).id;
}

/** Opens the release page, sends its form as it stands, and returns the page that follows. */
export const release = (printerId = laser, who: Visitor = member) =>
  who.follow(who.submit(releasePage(printerId)));

export const setPolicy = (rules: Fields) =>
  acme.admin.post(`${acme.path}/admin/policy`, { mono: 'off', twoSided: 'off', ...rules });

/** Waits until no job is on its way, and returns the names of what came out. */
export async function allPrinted() {
  const onItsWay = `SELECT FROM jobs WHERE "endedAt" IS NULL AND status NOT IN ('held', 'scheduled')`;
  await until(async () => (await portal.sql(onItsWay)).length === 0);
  return portal.tray.items.map(({ jobName }) => jobName);
}
