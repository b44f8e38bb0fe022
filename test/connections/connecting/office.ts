import { afterAll, beforeAll, beforeEach } from '@jest/globals';
import type { TestMember, TestOrganization } from '../../support/portal.js';
import { type PrintingPortal, startPrintingPortal } from '../../support/printing.js';

export let portal: PrintingPortal;
export let ezeep: PrintingPortal['ezeep'];
export let acme: TestOrganization;
export let admin: TestMember;

export function usePortal() {
  beforeAll(async () => {
    portal = await startPrintingPortal({ EZEEP_PAIRING_CLIENT_ID: 'pairing' });
    ezeep = portal.ezeep;
    ezeep.oauth.addClient({ id: 'pairing', secret: '' });
  });
  afterAll(() => portal.close());
  beforeEach(async () => {
    acme = await portal.organization();
    admin = acme.admin;
    ezeep.faults.clear();
    ezeep.calls.clear();
  });
}

export const connections = () =>
  portal.sql(
    'SELECT * FROM connections WHERE "organizationId" = $1 ORDER BY "connectedAt"',
    acme.id,
  );
export const saveClient = (fields: Record<string, string>, org = acme) =>
  org.admin.follow(org.admin.post(`${org.path}/admin/providers/ezeep`, fields));

export async function useOwnClient(org = acme) {
  const own = ezeep.oauth.addClient({ redirectUris: [`${portal.url}/ezeep/callback/${org.id}`] });
  await saveClient({ mode: 'own', clientId: ` ${own.id} `, clientSecret: own.secret }, org);
  return own;
}
