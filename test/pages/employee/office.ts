import { afterAll, afterEach, beforeAll, jest } from '@jest/globals';
import { DomUtils, parseDocument } from 'htmlparser2';
import { type EpsonPortal, startEpsonPortal } from '../../support/epson.js';
import { makePdf } from '../../support/files.js';
import type { TestMember, TestOrganization } from '../../support/portal.js';
import { until } from '../../support/until.js';
import type { Attachment, Fields, Page } from '../../support/visitor.js';

export let portal: EpsonPortal;
export let acme: TestOrganization;
export let member: TestMember;
export let laser: string;
export let mono: string;
export let inkjet: string;

export function usePortal() {
  beforeAll(async () => {
    portal = await startEpsonPortal({ PLATEN_MAX_UPLOAD_MB: '2', PLATEN_QUOTA_MB: '5' });
    acme = await portal.organization();
    member = await acme.member();
    await portal.connect(acme.admin, portal.ezeep.acme.admin, { orgWide: 'on' });
    await portal.connectEpson(acme.admin, portal.epson.acme.office, { orgWide: 'on' });
    const printers = await until(async () => {
      const list = await portal.printers(member);
      return list.length === 5 && list;
    });
    const idOf = (part: string) => printers.find(({ name }) => name.includes(part))!.id;
    [laser, mono, inkjet] = ['office laser', 'warehouse mono', 'WF-C5890'].map(idOf);
  });
  afterAll(() => portal.close());
  afterEach(async () => {
    portal.ezeep.faults.clear();
    portal.epson.faults.clear();
    jest.restoreAllMocks();
    await until(
      async () =>
        !(await portal.sql(`SELECT FROM jobs WHERE "endedAt" IS NULL AND "printAt" IS NULL`))[0],
    );
    for (const table of ['jobs', 'documents', 'print_preferences', 'print_policies', 'rate_limits'])
      await portal.sql(`DELETE FROM ${table}`);
    portal.tray.clear();
  });
}

export const pdf = async (name: string, options = {}) => ({ name, bytes: await makePdf(options) });
export const jobs = () => portal.sql('SELECT * FROM jobs ORDER BY "createdAt"');
export const drafts = () =>
  portal.sql(`SELECT * FROM documents WHERE origin = 'draft' ORDER BY "createdAt"`);
export const printed = (count: number) =>
  until(() => portal.tray.items.length === count && portal.tray.items);

export const print = (files: Attachment[], fields: Fields = {}) =>
  member.submit(`${member.org}/print`, { printer: laser, ...fields }, { files });
export const review = (fields: Fields, files: Attachment[] = []) =>
  member.follow(member.post(`${member.org}/print/review`, { printer: laser, ...fields }, files));
export const store = async (file: Attachment): Promise<string> =>
  (await member.post(`${member.org}/print/files`, {}, [file])).body.id;

const elements = (page: Page, ...tags: string[]) =>
  DomUtils.findAll(({ name }) => tags.includes(name), parseDocument(page.html).children);
export const optionsOf = (page: Page, name: string) =>
  elements(page, 'select')
    .filter(({ attribs }) => attribs.name === name)
    .flatMap((select) => DomUtils.getElementsByTagName('option', select));

/** What a browser would send if the page's form were left as it is. */
export function fieldsOf(page: Page) {
  const fields: Fields = { document: [] };
  for (const { name: tag, attribs } of elements(page, 'input', 'select')) {
    const { name, type, value = '' } = attribs;
    if (
      !name ||
      type === 'file' ||
      (['radio', 'checkbox'].includes(type) && !('checked' in attribs))
    )
      continue;
    const chosen = optionsOf(page, name).find((option) => 'selected' in option.attribs);
    if (name === 'document') fields.document = [fields.document ?? [], value].flat();
    else fields[name] = tag === 'select' ? (chosen?.attribs.value ?? '') : value;
  }
  return fields;
}
