import { randomUUID } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { createPartner } from '../../support/partners.js';
import type { TestMember } from '../../support/portal.js';
import {
  addPrinter,
  audited,
  connectEzeep,
  listOf,
  openOffice,
  portal,
  printerPage,
} from './office.js';

openOffice();

const seenBy = async (member: TestMember, printerId: string) =>
  (await portal.printers(member)).find(({ id }) => id === printerId);

describe.each([
  ['an IPP printer', addPrinter],
  ['a provider’s printer', connectEzeep],
])('%s', (_kind, add) => {
  test('keeps the name and place that an admin gave it, until they are emptied', async () => {
    const acme = await portal.organization();
    const printer = await add(acme);
    const afterCheck = async () => {
      expect((await printer.press('check')).words).toContain('Checked just now');
      const { name, location } = await seenBy(acme.admin, printer.id);
      return { name, location };
    };
    const reported = await afterCheck();
    const given = { name: '<b>Reception</b>', location: 'Ground floor' };
    await printer.save(given);
    expect(await afterCheck()).toEqual(given);
    expect((await audited(acme)).at(-1)).toBe(
      `Renamed ${reported.name} to ${given.name}. Set the place of ${given.name} to "Ground floor".`,
    );
    await printer.save({ name: '', location: '' });
    expect(await afterCheck()).toEqual(reported);
  });

  test('refuses the members that are not chosen, and everybody while it is hidden', async () => {
    const acme = await portal.organization();
    const printer = await add(acme);
    const [member, partner] = [await acme.member(), await createPartner(portal, acme)];
    const accepts = async () => [
      (await portal.submitPrint(member, { printer: printer.id })).status === 303,
      (await partner.upload({ printer: printer.id })).status === 202,
    ];
    await printer.save({ access: 'chosen', members: acme.admin.id });
    expect([await accepts(), await seenBy(member, printer.id)]).toEqual([[false, true], undefined]);
    await printer.save({ access: 'chosen', members: member.id });
    expect(await accepts()).toEqual([true, true]);
    expect((await acme.admin.get(`${listOf(acme)}?show=limited`)).words).toContain('1 member');
    await printer.save({ access: 'hidden', members: member.id });
    expect(await accepts()).toEqual([false, false]);
    await printer.save({ access: 'everyone' });
    expect(await seenBy(acme.admin, printer.id)).toBeDefined();
  });
});

test('a refused form keeps what was typed and changes nothing, and an unchanged one is not audited', async () => {
  const [acme, other] = [await portal.organization(), await portal.organization()];
  const printer = await addPrinter(acme, { name: 'Lobby' });
  const page = await printer.save({ name: 'Hall', access: 'chosen', members: other.admin.id });
  expect(page.words).toContain('no longer a member');
  expect(page.html).toContain('value="Hall"');
  expect((await printer.save({ name: 'Lobby' })).words).toContain('Nothing has changed');
  expect(await audited(acme)).toEqual([expect.stringContaining('Added')]);
});

test('the address from 0.1.0 still saves access, and leaves holding alone', async () => {
  const acme = await portal.organization();
  const printer = await connectEzeep(acme);
  await printer.save({ requiresHold: 'on' });
  const old = `${acme.path}/admin/policy/printers/${printer.id}`;
  await acme.admin.submit(old, { access: 'chosen', members: acme.admin.id });
  expect(await seenBy(acme.admin, printer.id)).toMatchObject({ requiresHold: true });
  expect(await seenBy(await acme.member(), printer.id)).toBeUndefined();
});

test('only one printer is the default, also when several are chosen at once, and never a hidden one', async () => {
  const acme = await portal.organization();
  const printers = [await addPrinter(acme), await addPrinter(acme), await connectEzeep(acme)];
  const defaults = async () =>
    (await portal.printers(acme.admin)).filter((it) => it.isDefault).map(({ id }) => id);
  await Promise.all(printers.map((it) => it.post('default', { isDefault: 'on' })));
  expect(await defaults()).toHaveLength(1);

  const [first] = printers;
  await first.post('default', { isDefault: 'on' });
  expect(await defaults()).toEqual([first.id]);
  expect((await first.save({ access: 'hidden' })).words).toContain('no longer the default');
  expect((await first.post('default', { isDefault: 'on' })).words).toContain(
    'cannot be the default',
  );
  await first.save({ access: 'everyone' });
  expect(await defaults()).toEqual([]);
});

test('another organization’s printer and a member’s personal one are not found', async () => {
  const [acme, other] = [await portal.organization(), await portal.organization()];
  const member = await acme.member();
  await portal.connect(member);
  const [personal] = await portal.printers(member);
  const fields = { access: 'hidden', isDefault: 'on', fingerprint: 'AA', requestKey: randomUUID() };
  for (const { id } of [personal, await addPrinter(other)]) {
    const { path } = printerPage(acme, id);
    const statuses = [(await acme.admin.get(path)).status];
    for (const action of [
      '',
      '/default',
      '/back-side',
      '/trust',
      '/check',
      '/test-page',
      '/remove',
    ])
      statuses.push((await acme.admin.post(path + action, fields)).status);
    expect(new Set(statuses)).toEqual(new Set([404]));
  }
  expect((await acme.admin.get(listOf(acme))).words).toContain('No printers yet');
});
