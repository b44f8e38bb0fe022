import { describe, expect, test } from '@jest/globals';
import { createPartner } from '../../support/partners.js';
import type { TestMember } from '../../support/portal.js';
import { addPrinter, connectEzeep, listOf, openOffice, portal, printerPage } from './office.js';

openOffice();

const isLaser = ({ vendorId }) => vendorId === portal.ezeep.acme.printers.office.id;
const lasersOf = async (member: TestMember) => (await portal.printers(member)).filter(isLaser);

const setStatus = (printerId: string, status: string) =>
  portal.sql(
    `UPDATE connections SET status = $2 WHERE id = (SELECT "connectionId" FROM printers WHERE id = $1)`,
    printerId,
    status,
  );

describe('a printer reached through two org-wide connections', () => {
  async function connectTwice(between = async (_first: ReturnType<typeof printerPage>) => {}) {
    const acme = await portal.organization();
    const first = await connectEzeep(acme);
    await between(first);
    await portal.connect(acme.admin, portal.ezeep.acme.member, { orgWide: 'on' });
    await portal.printers(acme.admin);
    const rows = await portal.sql('SELECT * FROM printers WHERE "organizationId" = $1', acme.id);
    const second = rows.find((row) => isLaser(row) && row.id !== first.id);
    return { acme, first, second: printerPage(acme, second.id) };
  }

  test('appears once, under the id that it had, and both ids print', async () => {
    const { acme, first, second } = await connectTwice();
    const partner = await createPartner(portal, acme);
    const { body } = await partner.call('/printers');
    expect(body.data.filter(({ name }) => name.includes('office laser'))).toMatchObject([
      { id: first.id },
    ]);
    expect(await lasersOf(await acme.member())).toMatchObject([{ id: first.id }]);
    expect((await acme.admin.get(listOf(acme))).words.match(/office laser/g)).toHaveLength(1);
    expect(await first.words()).toMatch(/Accounts Acme admin.* · Acme member/);

    for (const { id } of [first, second]) {
      const { body: job } = await partner.upload({ printer: id });
      expect(job.printer).toBe(id);
      await portal.jobReaches(job.id, 'completed');
    }
  });

  test('keeps the choices made before the second, even once the first is disconnected', async () => {
    const { acme, first, second } = await connectTwice(async (laser) => {
      await laser.save({ name: 'Payroll', access: 'hidden', requiresHold: 'on' });
    });
    const partner = await createPartner(portal, acme);
    const status = async () => (await partner.upload({ printer: second.id })).status;
    expect([await status(), await lasersOf(acme.admin)]).toEqual([404, []]);
    await setStatus(first.id, 'disconnected');
    expect([await status(), await lasersOf(acme.admin)]).toEqual([404, []]);

    await second.save({ access: 'everyone' });
    expect(await lasersOf(acme.admin)).toMatchObject([
      { id: second.id, name: 'Payroll', requiresHold: true },
    ]);
  });

  test.each(['needs_reconnect', 'disconnected'])(
    'prints through the other, by the known id, when one is %s',
    async (status) => {
      const { acme, first, second } = await connectTwice();
      const partner = await createPartner(portal, acme);
      const partnerPage = `${acme.path}/admin/partners/${partner.id}`;
      await acme.admin.post(`${partnerPage}/printers`, { scope: 'chosen', printers: first.id });
      await portal.jobReaches(await portal.print(acme.admin, { printer: first.id }), 'completed');
      await setStatus(first.id, status);

      const { body: job } = await partner.upload({ printer: first.id });
      expect(await portal.jobReaches(job.id, 'completed')).toMatchObject({ printerId: second.id });
      expect((await partner.call('/printers')).body.data).toMatchObject([{ id: second.id }]);
      const isChosen = new RegExp(`value="${second.id}" checked`);
      expect((await acme.admin.get(partnerPage)).html).toMatch(isChosen);
      const printPage = await acme.admin.get(`${acme.path}/print`);
      expect(printPage.html).toMatch(isChosen);
      expect(printPage.words).not.toContain('no longer available');
    },
  );
});

describe('a printer reached through an org-wide and a personal connection', () => {
  async function connectBoth() {
    const acme = await portal.organization();
    const shared = await connectEzeep(acme);
    const member = await acme.member();
    await portal.connect(member);
    const lasers = await lasersOf(member);
    expect(lasers).toMatchObject([{ orgWide: false }]);
    return { acme, shared, member, ownId: lasers[0].id };
  }

  test('obeys the admin’s choices through the member’s own', async () => {
    const { acme, shared, member, ownId } = await connectBoth();
    await shared.save({ name: 'Payroll', location: 'Room 2', requiresHold: 'on' });
    await shared.press('default');
    expect(await lasersOf(member)).toMatchObject([
      { id: ownId, name: 'Payroll', location: 'Room 2', requiresHold: true, isDefault: true },
    ]);
    for (const access of ['chosen', 'hidden']) {
      await shared.save({ access, members: acme.admin.id });
      expect(await lasersOf(member)).toEqual([]);
      const { words } = await portal.submitPrint(member, { printer: ownId });
      expect(words).toContain('not available to you');
    }
  });

  test('is the member’s own again once no admin can see it', async () => {
    const { shared, member, ownId } = await connectBoth();
    await shared.save({ access: 'hidden' });
    await setStatus(shared.id, 'disconnected');
    expect(await lasersOf(member)).toMatchObject([{ id: ownId }]);
  });

  test('takes the org-wide one while the member’s own is broken, and is nobody else’s by its id', async () => {
    const { acme, shared, member, ownId } = await connectBoth();
    await setStatus(ownId, 'needs_reconnect');
    const job = await portal.print(member, { printer: ownId });
    expect(await portal.jobReaches(job, 'completed')).toMatchObject({ printerId: shared.id });
    const { words } = await portal.submitPrint(await acme.member(), { printer: ownId });
    expect(words).toContain('not available to you');
  });
});

test('one address on two networks is two printers', async () => {
  const acme = await portal.organization();
  const { id } = await addPrinter(acme);
  await portal.sql(
    `WITH agent AS (
       INSERT INTO agents (id, "organizationId", name) VALUES (gen_random_uuid(), $2, 'Branch') RETURNING id)
     INSERT INTO printers
     SELECT (jsonb_populate_record(p, jsonb_build_object('id', agent.id, 'agentId', agent.id))).*
     FROM printers p, agent WHERE p.id = $1`,
    id,
    acme.id,
  );
  expect((await acme.admin.get(listOf(acme))).words).toContain('2 printers');
});
