import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { parse } from 'csv-parse/sync';
import { authority } from '../identity/pki.js';
import { describeInBrowser, launchChromium, openTab, pageFaults } from '../support/browser.js';
import { makePdf } from '../support/files.js';
import { PASSWORD, type TestMember, type TestOrganization } from '../support/portal.js';
import { type PrintingPortal, startPrintingPortal } from '../support/printing.js';

let portal: PrintingPortal;
let acme: TestOrganization;
let member: TestMember;
let admin: string;

const MARCH = 'from=2026-03-01&to=2026-03-03';

beforeAll(async () => {
  portal = await startPrintingPortal();
  acme = await portal.organization();
  admin = `${acme.path}/admin`;
  member = await acme.member();
  await portal.connect(acme.admin, portal.ezeep.acme.admin, { orgWide: 'on' });
  const bytes = await makePdf({ pages: 3 });
  const print = async (
    who: TestMember,
    name: string,
    fields: Record<string, string>,
    at: string,
  ) => {
    const id = await portal.print(who, fields, { name, bytes });
    await portal.jobReaches(id, 'completed');
    await portal.sql('UPDATE jobs SET "createdAt" = $2 WHERE id = $1', id, at);
  };
  await Promise.all([
    print(member, '=1+1.pdf', { copies: '2', color: 'color' }, '2026-03-01T23:30Z'),
    print(acme.admin, 'plan.pdf', { printer: 'warehouse mono' }, '2026-03-02T10:00Z'),
    print(member, 'jammed.pdf', {}, '2026-03-02T11:00Z'),
  ]);
  await portal.sql(
    `UPDATE jobs SET status = 'failed', reason = 'Paper jam.' WHERE name = 'jammed.pdf'`,
  );
  await portal.sql(
    `INSERT INTO usage_reports ("organizationId", provider, "eventId", succeeded, "printerName", "userName", pages, sheets, "printedAt")
     VALUES ($1, 'ezeep', 'a', true, 'Lobby', '@guest', 40, 20, '2026-03-02T12:00Z'),
            ($1, 'ezeep', 'b', false, 'Lobby', '@guest', 5, 5, '2026-03-02T12:00Z')`,
    acme.id,
  );
});
afterAll(() => portal.close());

const rowsOf = async (path: string, who = acme.admin) =>
  parse((await who.get(path)).html, { bom: true });

describe('the overview', () => {
  test('leads a new admin from the invitation to a colleague’s first page', async () => {
    const { admin, path } = await portal.organization();
    const nextStep = async () =>
      /aria-current="step"><h3>([^<]+)/.exec((await admin.get(`${path}/admin`)).html)?.[1];

    await admin.post(`${path}/admin/providers/ezeep`, { mode: 'off' });
    expect(await nextStep()).toBe('Add a printer');
    await admin.post(`${path}/admin/providers/ezeep`, { mode: 'shared' });
    expect(await nextStep()).toBe('Add a printer');
    const { location } = await admin.submit(
      `${path}/admin`,
      {},
      { action: `${path}/connections/ezeep` },
    );
    await admin.get(await portal.ezeep.oauth.approve(location, portal.ezeep.globex.admin));
    expect(await nextStep()).toBe('Print a first page');
    await portal.jobReaches(await portal.print(admin), 'completed');
    expect(await nextStep()).toBe('Let your colleagues in');
    const { words } = await admin.submit(`${path}/admin/members`, {
      email: 'first@globex.example',
    });
    expect(await nextStep()).toBe('See a colleague’s first page come out');

    const colleague = portal.visitor();
    await colleague.follow(
      colleague.submit(/http\S+/.exec(words)![0], { name: 'First', password: PASSWORD }),
    );
    const [{ id }] = await portal.sql(`SELECT id FROM members WHERE name = 'First'`);
    const asMember = Object.assign(colleague, {
      org: path,
      actor: { ...admin.actor, id },
    }) as TestMember;
    await portal.jobReaches(await portal.print(asMember), 'completed');
    expect(await nextStep()).toBeUndefined();
    expect((await admin.get(`${path}/admin`)).words).toContain('Nothing needs your attention');
  });

  test('warns of storage, folders, deliveries and CAs, each only once it is due', async () => {
    const { id, admin, path } = await portal.organization();
    const overview = async () => (await admin.get(`${path}/admin`)).words;
    const importCa = async (days: number) => {
      const bytes = (await authority(`CA of ${days} days`, { days: [-1, days] })).der;
      await admin.post(`${path}/admin/certificates`, {}, [{ name: 'ca.der', bytes }]);
    };
    const store = (megabytes: number, times = 1) =>
      portal.sql(
        `INSERT INTO documents (id, "organizationId", "ownerId", origin, name, kind, extension, "mediaType", size, warnings)
         SELECT gen_random_uuid(), $1, $1, 'job', 'a', 'pdf', 'pdf', '', $2, '[]' FROM generate_series(1, $3)`,
        id,
        megabytes * 2 ** 20,
        times,
      );
    const failDelivery = (daysAgo: number) =>
      portal.sql(
        `INSERT INTO deliveries (id, "organizationId", party, direction, outcome, "createdAt", "expiresAt")
         VALUES (gen_random_uuid(), $1, 'DMS', 'out', 'failed', now() - $2 * interval '1 day', 'infinity')`,
        id,
        daysAgo,
      );
    const folders = await portal.sql(
      `WITH subscription AS (
         INSERT INTO folder_subscriptions (id, "organizationId", provider, scope, secret)
         VALUES ($1, $1, 'box', '', '') RETURNING id)
       INSERT INTO watched_folders (id, "organizationId", "subscriptionId", "storeId", name, path, settings, "floodLimit")
       SELECT gen_random_uuid(), id, id, name, name, name, '{}', 20
       FROM subscription, unnest(ARRAY['Flooded', 'Lost']) name RETURNING id`,
      id,
    );
    await Promise.all([importCa(31), store(1100, 4), failDelivery(8)]);
    expect(await overview()).not.toContain('Needs attention');

    await Promise.all([importCa(29), store(100), failDelivery(6)]);
    await portal.sql(
      `INSERT INTO folder_files ("organizationId", "folderId", "storeId", name, state)
       VALUES ($1, $2, 'a', 'a', 'held')`,
      id,
      folders[0].id,
    );
    await portal.sql(
      `UPDATE watched_folders SET problem = 'It has gone.' WHERE id = $1`,
      folders[1].id,
    );
    const words = await overview();
    expect(words).toContain('Flooded is held up Many files came at once');
    expect(words).toContain('Lost is held up It has gone.');
    expect(words).toMatch(
      /held up.*storage is 90% full.*1 delivery failed.*1 CA certificate expired/,
    );
  });

  test('puts what stops printing first, and calls no vendor', async () => {
    portal.ezeep.oauth.expireAccessTokens();
    portal.ezeep.oauth.revokeGrants();
    await portal.jobReaches(await portal.print(member), 'needs_connection');
    portal.ezeep.calls.clear();
    expect((await acme.admin.get(admin)).words).toMatch(
      /Needs attention.*org-wide ezeep.*needs reconnecting.*1 job waiting for a connection.*1 job failed in the last 24 hours Paper jam/,
    );
    expect(portal.ezeep.calls.count()).toBe(0);
  });
});

describe('usage', () => {
  test('adds up pages by day, member and printer, without failed jobs', async () => {
    const { words, html } = await acme.admin.get(`${admin}/usage?${MARCH}`);
    expect(words).toContain('9 pages In 2 jobs, with 6 pages in colour.');
    expect(words).toContain('2026-03-01 6 2026-03-02 3 2026-03-03 0');
    expect(words).toMatch(
      /By member .* Member 1 1 6 6 Admin 1 3 0 By printer .* laser 1 6 6 .* mono 1 3 0/,
    );
    expect(words).toMatch(/Reported by providers 40 pages.* Lobby .* 1 40 20/);
    expect(html).toContain('The busiest was Mar 1, with 6 pages.');
    expect(html).not.toContain('style=');
  });

  test('cuts days in the viewer’s zone', async () => {
    const { words } = await acme.admin.get(`${admin}/usage?${MARCH}&zone=Asia/Calcutta`);
    expect(words).toContain('2026-03-01 0 2026-03-02 9');
  });

  test('exports Platen’s jobs and the providers’ reports apart', async () => {
    expect(await rowsOf(`${admin}/usage.csv?${MARCH}`)).toEqual([
      ['Day (UTC)', 'Who', 'Kind', 'Printer', 'Jobs', 'Pages', 'Pages in colour', 'Pages saved'],
      ['2026-03-01', 'Member 1', 'member', 'Acme office laser', '1', '6', '6', '0'],
      ['2026-03-02', 'Admin', 'member', 'Acme warehouse mono', '1', '3', '0', '0'],
    ]);
    expect((await rowsOf(`${admin}/usage/reported.csv?${MARCH}`)).slice(1)).toEqual([
      ['2026-03-02', 'ezeep Blue', 'Lobby', "'@guest", '1', '40', '20'],
    ]);
  });

  test('explains a wrong period above the usual one', async () => {
    const { status, words } = await acme.admin.get(`${admin}/usage?from=2020-01-01`);
    expect([status, words]).toEqual([422, expect.stringMatching(/at most 366 days.*First day/)]);
  });
});

describe('the audit log', () => {
  const summaries = async (query: string) =>
    (await rowsOf(`${admin}/audit.csv?${query}`)).slice(1).map((row) => row[5]);

  test('filters by area, actor and text', async () => {
    expect(await summaries('area=job&who=admin')).toEqual([
      'Sent "plan.pdf" to Acme warehouse mono.',
    ]);
    expect(await summaries('q=%3D1%2B1&who=Platen')).toEqual([
      `'"=1+1.pdf" of Member 1 ended as completed.`,
    ]);
    expect(await summaries('q=%25')).toEqual([]);
    expect((await acme.admin.get(`${admin}/audit?area=nothing`)).status).toBe(422);
  });

  test('pages and exports every event of the chosen days once, also those of one instant', async () => {
    await portal.sql(
      `INSERT INTO audit_events ("organizationId", action, summary, "actorKind", "actorName", "createdAt")
       SELECT $1, 'scan.received', 'Event ' || n || '.', 'system', 'Platen', '2026-01-05T23:30:00.123456Z'
       FROM generate_series(1, 4100) n`,
      acme.id,
    );
    const day = 'from=2026-01-06&to=2026-01-06';
    expect(await summaries(day)).toEqual([]);
    expect(await summaries(`${day}&zone=Europe/Berlin`)).toEqual(
      Array.from({ length: 4100 }, (_, at) => `Event ${4100 - at}.`),
    );
    const first = await acme.admin.get(`${admin}/audit?area=scan`);
    const second = await acme.admin.get(first.links.find((link) => link.includes('cursor='))!);
    expect([first, second].map(({ words }) => /Event (\d+)/.exec(words)![1])).toEqual([
      '4100',
      '4050',
    ]);
  });
});

test('an admin sees everybody’s job facts, and no document', async () => {
  const { words, links } = await acme.admin.get(`${admin}/jobs?status=completed`);
  expect(words).toMatch(/plan.pdf Admin .* =1\+1.pdf Member 1/);
  expect(words).not.toContain('jammed');
  expect(links.filter((link) => /(jobs|documents)\/./.test(link))).toEqual([]);
});

test('no report shows another organization anything', async () => {
  const other = await portal.organization();
  for (const page of [
    '',
    '/jobs',
    '/audit',
    '/audit.csv',
    '/usage',
    '/usage.csv',
    '/usage/reported.csv',
  ]) {
    const { status, html } = await other.admin.get(
      `${other.path}/admin${page}?${page.includes('usage') ? MARCH : ''}`,
    );
    expect([page, status, /Member 1|Acme|Lobby|Paper jam/.exec(html)]).toEqual([page, 200, null]);
  }
});

describeInBrowser('in a browser', () => {
  test('the pages pass axe, fit a phone and use the viewer’s zone', async () => {
    const browser = await launchChromium();
    try {
      const tab = await openTab(browser, acme.admin, { timezoneId: 'Asia/Tokyo' });
      await tab.goto(`${admin}/usage?${MARCH}`, { waitUntil: 'commit' });
      await tab.getByText('Days are in Asia/Tokyo time.').waitFor();
      const faults = await pageFaults(tab);
      const audit = '/admin/audit?area=member&zone=UTC';
      for (const page of [
        '/admin',
        '/admin/members',
        '/admin/policy',
        '/admin/jobs',
        audit,
        '/account',
      ]) {
        await tab.goto(acme.path + page);
        faults.push(...(await pageFaults(tab)));
      }
      expect([...faults, ...tab.problems]).toEqual([]);
    } finally {
      await browser.close();
    }
  }, 180_000);
});
