import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { diagnoseLive } from '../../src/cli/doctor/live.js';
import { SendWorker } from '../../src/printing/dispatch/send.worker.js';
import { PrintersService } from '../../src/printing/printers.service.js';
import { makePdf, makePhoto } from '../support/files.js';
import type { TestMember, TestOrganization } from '../support/portal.js';
import { type PrintingPortal, startPrintingPortal } from '../support/printing.js';
import { platen } from '../support/process.js';
import { until } from '../support/until.js';
import type { Attachment, Fields } from '../support/visitor.js';

let portal: PrintingPortal;
let ezeep: PrintingPortal['ezeep'];
let acme: TestOrganization;
let member: TestMember;

beforeAll(async () => {
  portal = await startPrintingPortal();
  ezeep = portal.ezeep;
  acme = await portal.organization();
  member = await acme.member();
  await portal.connect(member);
  await portal.printers(member);
});
afterAll(() => portal.close());
afterEach(async () => {
  ezeep.faults.clear();
  ezeep.calls.clear();
  await portal.sql('DELETE FROM print_policies');
  await portal.sql('DELETE FROM print_preferences');
});

const text = { name: 'note.txt', bytes: Buffer.from('A short note.') };
const jobPage = async (id: string) => member.get(`${member.org}/jobs/${id}`);
const faultsLogged = () =>
  portal.logs.map((line) => JSON.parse(line)).filter(({ msg }) => msg === 'Provider call failed');

async function propertiesSent(fields: Fields, file?: Attachment) {
  const id = await portal.print(member, fields, file);
  await until(async () => (await portal.job(id)).sentAt);
  return ezeep.jobs.all().at(-1)!.properties;
}

describe('settings that nobody chose', () => {
  test.each(['office laser', 'warehouse mono', 'AnyPrinter'])(
    'are not sent to the %s',
    async (printer) => expect(await propertiesSent({ printer })).toEqual({ copies: 1 }),
  );

  test('are offered as the printer’s default, which is named where ezeep states it', async () => {
    const pageOf = async (name: string) => {
      const { id } = (await portal.printers(member)).find((it) => it.name.includes(name))!;
      return member.get(`${member.org}/print?printer=${id}`);
    };
    expect((await pageOf('AnyPrinter')).html).toMatch(
      /<optgroup label="Printer’s default"><option[^>]*>Two-sided, long edge</,
    );
    expect((await pageOf('warehouse')).words).toMatch(/Tray Printer’s default\s*Manual Feed/);
  });

  test.each(['default', 'force'])('are sent where the policy’s rule is "%s"', async (rule) => {
    await portal.sql(
      `INSERT INTO print_policies ("organizationId", mono, "twoSided") VALUES ($1, $2, $2)`,
      acme.id,
      rule,
    );
    expect(await propertiesSent({})).toEqual({
      copies: 1,
      color: false,
      duplex: true,
      duplexmode: 2,
    });
  });

  test('follow the sheet that Platen laid out, and are not remembered as choices', async () => {
    const a4 = { copies: 1, paper: 'A4', paperid: 9 };
    const printer = 'warehouse mono';
    const wide = { name: 'wide.jpg', bytes: await makePhoto({ width: 600, height: 400 }) };
    expect(await propertiesSent({ printer }, text)).toEqual({ ...a4, orientation: 1 });
    expect(await propertiesSent({ printer }, wide)).toEqual({ ...a4, orientation: 2 });
    expect(await propertiesSent({ printer, pagesPerSheet: '2' })).toEqual({
      ...a4,
      orientation: 2,
    });
    expect(await portal.sql('SELECT settings FROM print_preferences')).toEqual([
      { settings: { pagesPerSheet: '2', orientation: 'auto' } },
    ]);
  });
});

describe('the list of printers', () => {
  async function reread() {
    await portal.sql(
      `UPDATE connections SET "printersReadAt" = "printersReadAt" - interval '2 minutes'`,
    );
    return until(async () => {
      const { printers, problems } = await portal.app.get(PrintersService).list(member.actor);
      return problems.length === 0 && printers;
    });
  }

  test.each(['GetPrinterProperties', 'GetConfiguration'])(
    'keeps what was known when %s fails, and still lists a new connection’s',
    async (operation) => {
      const before = await reread();
      ezeep.faults.reply(operation, { status: 500 }, { times: Infinity });
      expect(await reread()).toEqual(before);
      const { admin } = await portal.organization();
      await portal.connect(admin);
      await portal.jobReaches(await portal.print(admin), 'completed');
    },
  );

  test('loses no printer to an odd entry, and logs the path that failed', async () => {
    const before = await reread();
    ezeep.faults.reply('GetPrinter', { status: 200, body: [{ id: 7 }] });
    expect(await reread()).toEqual(before);
    expect(faultsLogged().at(-1)).toMatchObject({
      provider: 'ezeep',
      operation: 'GET /sfapi/GetPrinter/',
      status: 200,
      paths: ['[].id'],
    });
  });

  test('offers an org-wide pull queue to partners, and not to members', async () => {
    const { admin, id, member: addMember } = await portal.organization();
    await portal.connect(admin, ezeep.acme.admin, { orgWide: 'on' });
    const partner = { kind: 'partner', organizationId: id, id, name: 'Shop' } as const;
    const { printers } = await portal.app.get(PrintersService).list(partner);
    const queue = printers.find(({ holdsJobs }) => holdsJobs)!;
    const colleague = await addMember();
    expect((await portal.printers(colleague)).map(({ id }) => id)).toEqual(
      printers.filter((it) => it !== queue).map(({ id }) => id),
    );
    expect((await portal.submitPrint(colleague, { printer: queue.id })).status).toBe(404);
  });
});

describe('a job at ezeep', () => {
  test.each(['office laser', 'AnyPrinter'])(
    'outlives a status call that fails on the %s',
    async (printer) => {
      ezeep.faults.reply('Status', { status: 200, body: { code: 500 } });
      const id = await portal.print(member, { printer });
      await portal.jobReaches(id, printer === 'AnyPrinter' ? 'held_for_release' : 'completed');
    },
  );

  test('is unconfirmed, not failed, when Print answers with an unknown Windows error', async () => {
    ezeep.faults.reply('Print', { status: 200, body: { code: 1722 } }, { afterAccepting: true });
    await portal.jobReaches(await portal.print(member), 'unconfirmed');
  });

  test('is left alone by other workers while its print call may last', async () => {
    const print = ezeep.faults.hold('Print');
    const id = await portal.print(member);
    await print.reached;
    const [{ printerId }] = await portal.sql(
      `UPDATE jobs SET "printCalledAt" = now() - interval '110 seconds', "nextAttemptAt" = now()
       WHERE id = $1 RETURNING "printerId"`,
      id,
    );
    await portal.app
      .get(SendWorker)
      .sendDueJobs({ organizationId: acme.id, id: printerId, provider: 'ezeep' });
    print.release();
    await portal.jobReaches(id, 'completed');
  });

  test('shows its pages as they print, with nothing added to its timeline', async () => {
    ezeep.jobs.scriptNext(129);
    const id = await portal.print(
      member,
      {},
      { name: 'a.pdf', bytes: await makePdf({ pages: 2 }) },
    );
    await until(async () => (await jobPage(id)).words.includes('2 of 2 pages printed.'));
    ezeep.jobs.setStatus(ezeep.jobs.all().at(-1)!.id, 0);
    await portal.hurryJob(id);
    expect((await portal.jobReaches(id, 'completed')).reason).toBeNull();
    expect(await portal.sql('SELECT reason FROM job_events WHERE "jobId" = $1', id)).toEqual(
      Array(4).fill({ reason: null }),
    );
  });

  test('is not shown as a success while it is held', async () => {
    const id = await portal.print(member, { printer: 'AnyPrinter' });
    await portal.jobReaches(id, 'held_for_release');
    const { html, words } = await jobPage(id);
    expect(words).toContain('Not printed yet');
    expect(html).toMatch(/data-status="held_for_release"><span class="[^"]*warn/);
  });
});

describe('diagnosis', () => {
  test('shows ezeep’s message as bounded text with no secret, and logs the fault', async () => {
    await propertiesSent({});
    const token = ezeep.calls.last('Print')!.headers.authorization!.slice(7);
    const message = `<b>No plan</b>\nfor ${token} at https://a.example/?sig=s3 ${'and so on '.repeat(99)}`;
    ezeep.faults.reply('Print', { status: 402, body: { message } });
    const id = await portal.print(member);
    const { reason } = await portal.jobReaches(id, 'failed');
    expect(reason).toContain('It said: “<b>No plan</b> for [redacted] at [redacted] and so on');
    expect(reason.length).toBeLessThan(300);
    expect((await jobPage(id)).html).not.toContain('<b>');
    expect(faultsLogged().at(-1)).toMatchObject({ operation: 'POST /sfapi/Print/', status: 402 });
    expect(portal.logs.join()).not.toContain(token);
  });

  test('doctor --live only reads, refreshes through the vault, and names nobody', async () => {
    const { email, name } = ezeep.acme.member;
    ezeep.oauth.expireAccessTokens();
    const body = { message: `${name} (${email}) has no licence` };
    ezeep.faults.reply('GetPrinterProperties', { status: 403, body });
    const { code, stdout } = await platen(['doctor', '--live', acme.slug], portal.environment)
      .ended;
    expect(stdout).toContain('5 printers');
    expect(stdout).toMatch(/GET \/sfapi\/GetPrinterProperties\/: HTTP 403, .*has no licence/);
    for (const hidden of [email, name, acme.slug, 'office laser'])
      expect(stdout).not.toContain(hidden);
    expect(code).toBe(0);
    const writes = ezeep.calls.of().filter(({ method }) => method !== 'GET');
    expect(writes.map(({ operation }) => operation)).toEqual(['token.refresh_token']);
    await portal.jobReaches(await portal.print(member), 'completed');
  });

  test('doctor --live fails for a list that cannot be read, and for an unknown organization', async () => {
    ezeep.faults.reply('GetPrinter', { status: 200, body: { printers: [] } });
    expect(await diagnoseLive(portal.environment, acme.slug)).toMatchObject([
      { status: 'ok' },
      { status: 'failure', message: expect.stringContaining('unexpected at (body)') },
    ]);
    expect(await diagnoseLive(portal.environment, 'nobody')).toMatchObject([{ status: 'failure' }]);
  });
});
