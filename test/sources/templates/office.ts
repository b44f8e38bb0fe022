import { afterAll, beforeAll, beforeEach } from '@jest/globals';
import { makePdf, pdfPageTexts } from '../../support/files.js';
import type { TestMember } from '../../support/portal.js';
import { type PrintingPortal, startPrintingPortal } from '../../support/printing.js';
import type { Fields, Page } from '../../support/visitor.js';
import { reply, startDocumentsApi } from '../documents-api.js';

interface Filling {
  by?: TestMember;
  source?: string;
  password?: string;
}

export let portal: PrintingPortal;
export let api: Awaited<ReturnType<typeof startDocumentsApi>>;
export let elsewhere: typeof api;
export let acme: Awaited<ReturnType<typeof organization>>;
export let pdf: Buffer;

export function usePortal() {
  beforeAll(async () => {
    [portal, api, elsewhere, pdf] = await Promise.all([
      startPrintingPortal({ PLATEN_MAX_UPLOAD_MB: '2' }),
      startDocumentsApi(),
      startDocumentsApi(),
      makePdf({ label: 'Receipt' }),
    ]);
    acme = await organization();
  });

  beforeEach(async () => {
    api.routes.clear();
    api.routes.set('/v2/receipts/1', reply(pdf));
    api.calls.length = elsewhere.calls.length = 0;
    await portal.sql('DELETE FROM rate_limits');
  });

  afterAll(async () => {
    await portal.close();
    api.close();
    elsewhere.close();
  });
}

/** An organization with one template, and an org-wide source that only its admin can use yet. */
export async function organization() {
  const org = await portal.organization();
  const settings = `${org.path}/admin/sources`;
  await org.admin.post(`${org.path}/admin/providers/custom`, {
    mode: 'own',
    clientId: 'platen',
    grant: 'password',
    tokenUrl: `${api.url}/token`,
    apiUrl: `${api.url}/v2`,
  });
  const addTemplate = (fields: Fields) => org.admin.post(`${settings}/templates/custom`, fields);
  await addTemplate({ name: 'Receipt', path: '/receipts/{id}' });
  const [{ id: templateId }] = await portal.sql(
    'SELECT id FROM path_templates WHERE "organizationId" = $1',
    org.id,
  );
  const sourceId = await connect(org.admin, { orgWide: 'on', username: 'office' });
  const fill = (id: string, { by = org.admin, source = sourceId, ...fields }: Filling = {}) =>
    by.post(`${by.org}/sources/${source}/templates/${templateId}`, { 'blank-id': id, ...fields });
  const open = (fields: Fields) => org.admin.submit(`${settings}/${sourceId}`, fields);
  return { ...org, settings, templateId, sourceId, addTemplate, fill, open };
}

export async function connect(member: TestMember, fields: Fields): Promise<string> {
  await member.post(`${member.org}/connections/custom`, { password: 'secret', ...fields });
  const [{ id }] = await portal.sql(
    'SELECT id FROM connections WHERE "organizationId" = $1 ORDER BY "connectedAt" DESC',
    member.organizationId,
  );
  return id;
}

/** The draft that a reply leads to. */
export async function draft({ location, words }: Page, owner = acme.admin) {
  const id = /\/print\?document=([\w-]+)$/.exec(location ?? '')?.[1];
  if (!id) throw new Error(`No draft: ${words}`);
  const [row] = await portal.sql('SELECT * FROM documents WHERE id = $1', id);
  const { body } = await owner.get(`${owner.org}/documents/${id}/download`);
  return { ...row, text: (await pdfPageTexts(body)).join(' ') };
}
