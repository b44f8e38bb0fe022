import { randomUUID } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { parse } from 'csv-parse/sync';
import { JobSweeper } from '../../../src/printing/dispatch/job-sweeper.js';
import { createPartner } from '../../support/partners.js';
import {
  acme,
  allPrinted,
  hold,
  holdAnywhere,
  laser,
  member,
  mono,
  pdf,
  portal,
  release,
  setPolicy,
  statusOf,
  usePortal,
} from './office.js';

usePortal();

const tomorrow = () => new Date(Date.now() + 86_400_000).toISOString();
const requireHold = () =>
  portal.sql('UPDATE printers SET "requiresHold" = true WHERE id = $1', laser);
const printPage = (query = '') => member.get(`${member.org}/print${query}`);

async function printAgain(id: string, fields = {}) {
  const path = `${member.org}/jobs/${id}/again`;
  const { location } = await member.post(path, { requestKey: randomUUID(), ...fields });
  return location.split('/').at(-1)!;
}

async function expire(id: string) {
  await portal.hurryJob(id);
  await portal.app.get(JobSweeper).sweep();
  return portal.jobReaches(id, 'canceled');
}

describe('the print page', () => {
  test('holds a job, lists it under Jobs, and remembers the choice until it is undone', async () => {
    const id = await hold('salary.pdf', { printer: 'warehouse mono', paper: '' });
    expect(await portal.job(id)).toMatchObject({ status: 'held', printerId: null });
    const jobs = await member.get(`${member.org}/jobs`);
    expect(jobs.words).toMatch(/Held .* Release at .* salary\.pdf/);
    expect(jobs.html).toContain(`value="${mono}" selected`);
    expect((await printPage()).html).toMatch(/name="hold" value="on" checked.*>Hold<\/button>/);

    await portal.print(member);
    expect((await printPage()).html).not.toMatch(/name="hold" value="on" checked/);
    expect(await allPrinted()).toEqual(['report.pdf']);
  });

  test('makes one held job of a double click, and no print of the same form unticked', async () => {
    const file = await pdf('a.pdf');
    const fields = { requestKey: 'click', hold: 'on' };
    const ids = await Promise.all([file, file].map((it) => portal.print(member, fields, it)));
    expect(ids[0]).toBe(ids[1]);
    expect((await portal.submitPrint(member, { requestKey: 'click' }, file)).status).toBe(409);
  });

  test('starts with the default printer, until the member has used another', async () => {
    const checked = async () => /value="([\w-]{36})" checked/.exec((await printPage()).html)?.[1];
    expect(await checked()).toBe(laser);
    await portal.sql('UPDATE printers SET "isDefault" = true WHERE id = $1', mono);
    expect(await checked()).toBe(mono);
    await portal.print(member);
    expect(await checked()).toBe(laser);
  });

  test.each([
    [{ printer: 'warehouse mono', color: 'color' }, 'not available on this printer'],
    [{ pages: '9' }, 'There is no page 9'],
    [{ printAt: tomorrow() }, 'A held job prints when you release it'],
  ])('refuses to hold %j', async (fields, message) => {
    const reply = await portal.submitPrint(member, { hold: 'on', ...fields });
    expect(reply).toMatchObject({ status: 422, words: expect.stringContaining(message) });
  });
});

describe('a job held with no printer', () => {
  test.each([
    [{ copies: 3 }, 'does not allow more than 2 copies'],
    [{ color: 'color' }, 'does not allow printing in colour'],
    [{ pages: '4' }, 'There is no page 4'],
    [{ scale: 'actual', pagesPerSheet: 2 }, 'only when scaled'],
  ])('is refused at once for %j', async (settings, message) => {
    await setPolicy({ maxCopies: '2', mono: 'force' });
    await expect(holdAnywhere(settings)).rejects.toThrow(message);
    expect(await statusOf(await holdAnywhere({ copies: 2 }))).toBe('held');
  });

  test('is refused for anyone but a member', async () => {
    await expect(holdAnywhere({}, { ...member.actor, kind: 'partner' })).rejects.toMatchObject({
      code: 'cannot_hold',
    });
  });

  test('is refused beyond a member’s hundredth, also in a race', async () => {
    await portal.sql(
      `INSERT INTO jobs (id, "organizationId", "requesterKind", "requesterId", "requesterName", "requestKey",
         "requestHash", name, "printerName", settings, "totalPages", status, "nextAttemptAt")
       SELECT gen_random_uuid(), $1, 'member', $2, '', n, '', '', '', '{}', 0, 'held', now() + interval '1 day'
       FROM generate_series(1, 99) n`,
      acme.id,
      member.id,
    );
    const results = await Promise.allSettled([holdAnywhere(), holdAnywhere(), holdAnywhere()]);
    expect(results.map((it) => it.reason?.code ?? 'held').sort()).toEqual([
      'held',
      'too_many_held',
      'too_many_held',
    ]);
    expect(await statusOf(await hold('theirs.pdf', {}, 1, acme.admin))).toBe('held');
  });
});

describe('a printer that requires holding', () => {
  test('holds a member’s job, and a repeat of one from before the rule', async () => {
    const earlier = await portal.print(member);
    await portal.jobReaches(earlier, 'completed');
    await requireHold();
    expect((await printPage()).words).toContain('holds every job until you release it');
    const ids = [await portal.print(member), await printAgain(earlier)];
    expect(await Promise.all(ids.map(statusOf))).toEqual(['held', 'held']);
    await release();
    expect(await allPrinted()).toHaveLength(3);
  });

  test('takes no time from a member, and says so before they press the button', async () => {
    await requireHold();
    const printAt = tomorrow();
    const advice = 'Clear the time, or choose another printer';
    expect((await printPage(`?printer=${laser}&printAt=${printAt}`)).words).toContain(advice);
    expect(await portal.submitPrint(member, { printAt })).toMatchObject({
      status: 422,
      words: expect.stringContaining(advice),
    });
  });

  test('prints a partner’s job at once', async () => {
    await requireHold();
    const partner = await createPartner(portal, acme);
    await partner.upload({ printer: laser, name: 'invoice.pdf' });
    expect(await allPrinted()).toEqual(['invoice.pdf']);
  });
});

describe('a held job', () => {
  test('is canceled once its time is up, and no sooner', async () => {
    const [expired, fresh] = [await hold('old.pdf'), await hold('new.pdf')];
    expect((await expire(expired)).reason).toContain('Nobody released it');
    expect(await statusOf(fresh)).toBe('held');
  });

  test('waits 24 hours, or as long as an admin had set when it was held', async () => {
    const save = (fields: object) =>
      acme.admin.post(`${acme.path}/admin/policy/retention`, { retentionHours: '24', ...fields });
    const before = await hold('before.pdf');
    for (const holdHours of ['0', '721', '1.5', ''])
      expect((await save({ holdHours })).status).toBe(422);
    await save({ holdHours: '2' });
    await save({});
    const after = await hold('after.pdf');
    await save({ holdHours: '24' });
    const jobs = await Promise.all([before, after].map(portal.job));
    expect(jobs.map((it) => Math.round((it.nextAttemptAt - it.createdAt) / 3_600_000))).toEqual([
      24, 2,
    ]);
    expect((await acme.admin.get(`${acme.path}/admin/audit`)).words).toContain(
      'held job waits from 24 to 2 hours',
    );
  });

  test('is held again by “print again”, whether it expired or printed, unless a time is given', async () => {
    const [expired, printed] = [await holdAnywhere(), await hold('printed.pdf')];
    await expire(expired);
    await release();
    await allPrinted();
    expect((await member.get(`${member.org}/jobs/${printed}`)).words).toContain('Hold again');
    const ids = [
      await printAgain(expired),
      await printAgain(printed),
      await printAgain(printed, { printAt: tomorrow() }),
    ];
    expect(await Promise.all(ids.map(statusOf))).toEqual(['held', 'held', 'scheduled']);
  });

  test('counts against the allowance and in Usage from its release, not from when it was held', async () => {
    await setPolicy({ monthlyPages: '10' });
    const id = await hold('late.pdf', { copies: '2' }, 3);
    const usage = async (query = '') =>
      (await acme.admin.get(`${acme.path}/admin/usage${query}`)).words;
    expect((await printPage()).words).toContain('10 of 10 pages left');
    expect(await usage()).toContain('Nothing was printed');

    await portal.sql(`UPDATE jobs SET "createdAt" = '2020-01-31T23:00Z' WHERE id = $1`, id);
    await release();
    expect((await printPage()).words).toContain('4 of 10 pages left');
    expect(await usage()).toContain('6 pages In 1 job');
    expect(await usage('?from=2020-01-01&to=2020-02-01')).toContain('Nothing was printed');
  });

  test('counts as pages saved once it has expired or been canceled', async () => {
    await hold('printed.pdf');
    await release();
    await expire(await hold('expired.pdf', { copies: '2', pages: '1-4', pagesPerSheet: '2' }, 5));
    await member.post(`${member.org}/jobs/${await holdAnywhere({ pages: '2-3' })}/cancel`);
    await member.post(
      `${member.org}/jobs/${await portal.print(member, { printAt: tomorrow() })}/cancel`,
    );
    await hold('waiting.pdf');

    const { words } = await acme.admin.get(`${acme.path}/admin/usage`);
    expect(words).toMatch(/1 page In 1 job.* 6 pages saved .* Saved Member 1 1 1 0 6 By printer/);
    const { html } = await acme.admin.get(`${acme.path}/admin/usage.csv`);
    expect(parse(html, { bom: true, columns: true })).toMatchObject([
      { Who: 'Member 1', Printer: '', Jobs: '0', Pages: '0', 'Pages saved': '6' },
      { Who: 'Member 1', Printer: 'Acme office laser', Jobs: '1', Pages: '1', 'Pages saved': '0' },
    ]);
  });
});
