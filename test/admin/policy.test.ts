import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { type EpsonPortal, startEpsonPortal } from '../support/epson.js';
import { makePdf } from '../support/files.js';
import { createPartner, startPartnerSite, type TestPartner } from '../support/partners.js';
import type { TestMember, TestOrganization } from '../support/portal.js';
import { until } from '../support/until.js';
import type { Fields } from '../support/visitor.js';

let portal: EpsonPortal;
let site: Awaited<ReturnType<typeof startPartnerSite>>;
let acme: TestOrganization;
let member: TestMember;
let partner: TestPartner;
let printer: string;
let policy: string;
let pdf: Buffer;

beforeAll(async () => {
  [portal, site, pdf] = await Promise.all([
    startEpsonPortal(),
    startPartnerSite(),
    makePdf({ pages: 2 }),
  ]);
  acme = await portal.organization();
  policy = `${acme.path}/admin/policy`;
  member = await acme.member();
  await portal.connect(acme.admin, portal.ezeep.acme.admin, { orgWide: 'on' });
  await portal.connectEpson(acme.admin, portal.epson.acme.office, { orgWide: 'on' });
  partner = await createPartner(portal, acme);
  printer = await partner.printer('office laser');
});
afterAll(async () => {
  await portal.close();
  site.close();
});
beforeEach(async () => {
  await setRules({});
  await portal.sql(`UPDATE jobs SET "createdAt" = "createdAt" - interval '40 days'`);
});

async function setRules(rules: Fields) {
  expect((await acme.admin.post(policy, rules)).status).toBe(303);
}

type Asked = Record<string, string>;
type Outcome = { id?: string; refusal?: string };

/** Every way in, each ending in a job's id or the words of a refusal. */
const WAYS: Record<string, (asked: Asked) => Promise<Outcome>> = {
  async page(asked) {
    try {
      return {
        id: await portal.print(member, { printer, ...asked }, { name: 'a.pdf', bytes: pdf }),
      };
    } catch (error) {
      return { refusal: String(error) };
    }
  },
  async api(asked) {
    const { status, body } = await partner.upload({ printer, ...asked }, pdf);
    return status === 202 ? { id: body.id } : { refusal: body.detail };
  },
  async webhook(asked) {
    const name = crypto.randomUUID();
    const { status, body } = await partner.webhook({
      printer,
      name,
      url: site.serve(pdf),
      ...asked,
    });
    if (status >= 400) return { refusal: body.detail };
    const job = await until(
      async () =>
        (
          await portal.sql(
            'SELECT * FROM jobs WHERE name = $1 AND (status = $2 OR "documentId" IS NOT NULL)',
            name,
            'failed',
          )
        )[0],
    );
    return job.status === 'failed' ? { refusal: job.reason } : { id: job.id };
  },
};

async function choicesOf({ id, refusal }: Outcome) {
  expect(refusal).toBeUndefined();
  return (await portal.job(id!)).settings.choices;
}

describe.each(Object.entries(WAYS))('through the %s', (_way, print) => {
  test('a default fills in what was not asked, and gives way to what was', async () => {
    await setRules({ mono: 'default', twoSided: 'default' });
    expect(await choicesOf(await print({}))).toMatchObject({ color: 'mono', sides: 'long-edge' });
    const asked = { color: 'color', sides: 'one' };
    expect(await choicesOf(await print(asked))).toMatchObject(asked);
  });

  test('what is forced or capped is refused in the organization’s name', async () => {
    await setRules({ mono: 'force', twoSided: 'force', maxCopies: '2' });
    expect((await print({ color: 'color' })).refusal).toContain('not allow printing in colour');
    expect((await print({ sides: 'one' })).refusal).toContain('not allow one-sided printing');
    expect((await print({ copies: '3' })).refusal).toContain('not allow more than 2 copies');
    const allowed = await print({ copies: '2', sides: 'short-edge' });
    expect(await choicesOf(allowed)).toMatchObject({ color: 'mono', sides: 'short-edge' });
  });

  test('the allowance counts this month’s pages times copies, also of jobs sent at once', async () => {
    await setRules({ monthlyPages: '10' });
    const outcomes = await Promise.all([1, 2, 3, 4].map(() => print({ copies: '2' })));
    expect(outcomes.filter(({ id }) => id)).toHaveLength(2);
    expect(outcomes.find(({ refusal }) => refusal)?.refusal).toContain(
      '2 of this month’s 10 are left',
    );
    expect((await print({})).refusal).toBeUndefined();
  });
});

describe('the rules', () => {
  test('reach both vendors, and leave a printer that cannot follow them usable', async () => {
    await setRules({ mono: 'force', twoSided: 'force' });
    const printers = await portal.printers(member);
    const on = (part: string) =>
      WAYS.page({ printer: printers.find(({ name }) => name.includes(part))!.id });
    const atEpson = await on(portal.epson.acme.office.id);
    expect(await choicesOf(atEpson)).toMatchObject({ color: 'mono', sides: 'long-edge' });
    expect((await on('warehouse mono')).refusal).toBeUndefined();

    const id = await portal.print(member, { printer }, { name: 'forced.pdf', bytes: pdf });
    await portal.jobReaches(id, 'completed');
    const item = portal.tray.items.find(({ jobName }) => jobName === 'forced.pdf');
    expect(item?.settings).toMatchObject({ color: false, duplex: true });
  });

  test('give back the pages of a job that failed', async () => {
    await setRules({ monthlyPages: '2' });
    portal.ezeep.faults.reply(
      'Print',
      { status: 200, body: { code: 804, message: 'No' } },
      { only: ({ body }) => JSON.stringify(body).includes('doomed') },
    );
    const id = await portal.print(member, { printer }, { name: 'doomed.pdf', bytes: pdf });
    await portal.jobReaches(id, 'failed');
    expect((await WAYS.page({})).refusal).toBeUndefined();
  });

  test.each(['0', '-1', '1.5', '1e3', 'many', '9999999999'])(
    'refuse a limit of %s, and stay as they were',
    async (limit) => {
      const page = await acme.admin.post(policy, { mono: 'force', maxCopies: limit });
      expect([page.status, page.words]).toEqual([422, expect.stringContaining('from 1 to 999')]);
      expect(await portal.sql(`SELECT FROM print_policies WHERE mono = 'force'`)).toEqual([]);
    },
  );

  test('are audited with what they were before', async () => {
    await setRules({ maxCopies: '5' });
    const { words } = await acme.admin.get(`${acme.path}/admin/audit?area=policy`);
    expect(words).toContain('Changed most copies from off to 5.');
  });
});

describe('retention', () => {
  const keepFor = (retentionHours: string) =>
    acme.admin.post(`${policy}/retention`, { retentionHours });
  const hoursLeft = async (id: string) => {
    const [{ expiresAt }] = await portal.sql('SELECT "expiresAt" FROM documents WHERE id = $1', id);
    return expiresAt && Math.round((expiresAt - Date.now()) / 3_600_000);
  };
  const printedHoursAgo = async (hours: number) => {
    const { id, documentId } = await portal.jobReaches(
      await portal.print(member, { printer }),
      'completed',
    );
    await portal.sql(
      `UPDATE jobs SET "endedAt" = now() - $2 * interval '1 hour' WHERE id = $1`,
      id,
      hours,
    );
    return documentId;
  };

  test('when shortened binds what is kept, but not what a job still needs', async () => {
    const [old, recent] = await Promise.all([printedHoursAgo(10), printedHoursAgo(1)]);
    const printAt = new Date(Date.now() + 3_600_000).toISOString();
    const waiting = await portal.job((await WAYS.api({ printAt })).id!);
    const stored = async () =>
      Number(/in (\d+) document/.exec((await acme.admin.get(policy)).words)![1]);
    const before = await stored();

    await keepFor('4');
    expect(await Promise.all([old, recent, waiting.documentId].map(hoursLeft))).toEqual([
      -6,
      3,
      null,
    ]);
    expect(await stored()).toBeLessThan(before);

    await keepFor('48');
    expect(await Promise.all([old, recent].map(hoursLeft))).toEqual([-6, 3]);
    expect(await hoursLeft(await printedHoursAgo(0))).toBe(48);
  });

  test.each(['', '0', '2161'])('refuses "%s" hours', async (hours) => {
    expect((await keepFor(hours)).words).toContain('from 1 to 2,160');
  });
});
