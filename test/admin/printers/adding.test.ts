import { describe, expect, test } from '@jest/globals';
import { createPartner } from '../../support/partners.js';
import {
  addPrinter,
  audited,
  connectEzeep,
  listOf,
  openOffice,
  portal,
  startDevice,
} from './office.js';

openOffice();

describe('adding a printer', () => {
  test('by its host leads to its page, which offers a test page', async () => {
    const acme = await portal.organization();
    const { port } = await startDevice({ name: 'Lobby', location: 'Ground floor' });
    const page = await acme.admin.follow(
      acme.admin.submit(listOf(acme), { address: ` localhost:${port} ` }),
    );
    expect(page.words).toMatch(/Lobby Ground floor Added\. Print a test page.*Ready.*80%/);
    expect(page.words).toMatch(/Paper A4 · Letter.*Two-sided, long edge.*Sent as PDF/);
    expect(await audited(acme)).toEqual([expect.stringContaining('Added the printer "Lobby"')]);
  });

  test('at a private address calls nobody, keeps what was typed and points to the agent', async () => {
    const acme = await portal.organization();
    const device = await startDevice();
    // The operator has allowed the name `localhost` alone.
    const address = device.url.replace('localhost', '127.0.0.1');
    const page = await acme.admin.submit(listOf(acme), { address });
    expect(page.status).toBe(422);
    expect(page.html).toContain(`value="${address}"`);
    expect(page.html).toContain(`href="${acme.path}/admin/agents">Set up an agent`);
    expect(device.calls.of()).toEqual([]);
  });

  test('is refused after 20 failures, while successes do not count', async () => {
    const acme = await portal.organization();
    const add = (address: string) => acme.admin.post(listOf(acme), { address });
    for (let n = 0; n < 19; n++) expect((await add('not a host')).status).toBe(422);
    const { device } = await addPrinter(acme);
    await addPrinter(acme);
    expect((await add(device.url)).words).toContain('That printer is here already');

    const untried = await startDevice();
    const page = await add(untried.url);
    expect([page.status, untried.calls.of()]).toEqual([429, []]);
    expect(page.html).toContain(`value="${untried.url}"`);
  });

  test('leaves nobody told to connect a provider', async () => {
    const acme = await portal.organization();
    const member = await acme.member();
    const words = async (who = acme.admin, path = 'print') =>
      (await who.get(`${acme.path}/${path}`)).words;
    expect(await words()).toMatch(/Add a printer.*Connect an account/);
    expect(await words(member)).toMatch(/Ask your admin.*Connect an account/);

    const printer = await addPrinter(acme);
    await printer.save({ access: 'hidden' });
    for (const text of [await words(), await words(member), await words(acme.admin, 'admin')])
      expect(text).not.toMatch(/connect (an account|ezeep|epson)|turn (one )?on/i);
    expect(await words(acme.admin, 'admin')).toContain('Done: Add a printer');
  });
});

describe('the list', () => {
  test('shows every transport with its state, toner, place and last job', async () => {
    const acme = await portal.organization();
    await connectEzeep(acme);
    await portal.connectEpson(acme.admin, portal.epson.acme.office, { orgWide: 'on' });
    const supplies = [
      { name: 'Black', color: '#000000', level: 70 },
      { name: 'Cyan', color: '#00FFFF', level: 4 },
    ];
    const { id } = await addPrinter(acme, { name: 'Lobby', location: 'By the lift', supplies });
    await portal.jobReaches(await portal.print(acme.admin, { printer: id }), 'completed');

    const { words } = await acme.admin.get(listOf(acme));
    expect(words).toMatch(/Lobby By the lift Ready 4%, low IPP, directly Completed \d{4}-/);
    expect(words).toMatch(/office laser.{0,40} Connected ezeep Blue None/);
    expect(words).toMatch(/Connected Epson Connect None/);
    expect((await acme.admin.get(`${acme.path}/admin`)).words).toContain(
      'Lobby is low on toner or ink Cyan: 4%.',
    );
  });

  test('pages and searches hundreds, and sums their trouble up on the overview', async () => {
    const acme = await portal.organization();
    const { id } = await addPrinter(acme, { name: 'Lobby' });
    const [agent] = await portal.sql(
      `INSERT INTO agents (id, "organizationId", name, "tokenHash", "lastSeenAt")
       VALUES (gen_random_uuid(), $1, 'Zürich', $2, now() + interval '1 hour') RETURNING id`,
      acme.id,
      acme.slug,
    );
    await portal.sql(
      `INSERT INTO printers SELECT (jsonb_populate_record(p, jsonb_build_object(
         'id', gen_random_uuid(), 'agentId', $2::text, 'vendorId', 'ipp://room-' || n || '.example/',
         'name', 'Room ' || n, 'awaitsApproval', n > 300,
         'problem', CASE WHEN n % 50 = 0 THEN 'The printer has a paper jam.' END))).*
       FROM printers p, generate_series(1, 302) n WHERE id = $1`,
      id,
      agent.id,
    );
    const rooms = async (query: string) => {
      const { words } = await acme.admin.get(listOf(acme) + query);
      return [...words.matchAll(/Room (\d+)/g)].map(([, n]) => Number(n));
    };
    expect(await rooms('')).toEqual(Array.from({ length: 49 }, (_, n) => n + 1));
    expect(await rooms('?page=999')).toEqual([300]);
    expect(await rooms('?q=zurich+room-27.')).toEqual([27]);
    expect(await rooms('?show=trouble')).toEqual([50, 100, 150, 200, 250, 300]);
    expect((await acme.admin.get(listOf(acme))).words).toMatch(
      /2 printers to approve.*301 printers/,
    );
    expect((await acme.admin.get(`${acme.path}/admin`)).words).toContain(
      '6 printers cannot print Room 50, Room 100, Room 150 and 3 more.',
    );
  });
});

describe('removing a printer', () => {
  test('says what will end, and ends it at once', async () => {
    const acme = await portal.organization();
    const printer = await addPrinter(acme, { name: 'Lobby', jobMs: 600_000 });
    const partner = await createPartner(portal, acme);
    const sent = await portal.print(acme.admin, { printer: printer.id });
    await portal.jobReaches(sent, 'printing');
    const printAt = new Date(Date.now() + 3_600_000).toISOString();
    const { body: unsent } = await partner.upload({ printer: printer.id, printAt });
    await portal.sql(
      `WITH subscription AS (
         INSERT INTO folder_subscriptions (id, "organizationId", provider, scope, secret)
         VALUES ($1, $1, 'box', '', '') RETURNING id)
       INSERT INTO watched_folders (id, "organizationId", "subscriptionId", "storeId", name, path, settings, "floodLimit", "printerId")
       SELECT id, id, id, 'a', 'Invoices', 'a', '{}', 20, $2 FROM subscription`,
      acme.id,
      printer.id,
    );
    expect(await printer.words()).toMatch(/open jobs \(2 now\).*1 watched folder \(Invoices\)/);

    const { words } = await printer.press('remove');
    expect(words).toMatch(/ended 2 open jobs\. It leaves 1 watched folder.*No printers yet/);
    expect(await portal.job(sent)).toMatchObject({ status: 'unconfirmed' });
    expect(await portal.job(unsent.id)).toMatchObject({
      status: 'failed',
      reason: 'Its printer was removed. Nothing was printed.',
    });
    expect((await audited(acme)).at(-1)).toContain('Removed the printer "Lobby"');
  });

  test('is refused for one that its provider would list again', async () => {
    const laser = await connectEzeep(await portal.organization());
    expect(await laser.words()).not.toContain('Remove printer');
    expect((await laser.post('remove')).words).toMatch(/Hide it instead.*office laser/);
  });
});
