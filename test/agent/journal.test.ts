import { appendFile, mkdtemp, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { startIppPrinter } from '../../sandbox/ipp/index.js';
import { Tray } from '../../sandbox/tray/index.js';
import { Journal } from '../../src/agent/journal.js';
import { JournaledPrinter } from '../../src/agent/journaled-printer.js';
import { Spool } from '../../src/agent/spool.js';
import { findPrinter } from '../../src/ipp/find-printer.js';
import { IppPrinter } from '../../src/ipp/ipp-printer.js';
import { Outbound } from '../../src/platform/outbound/outbound.js';
import { makePdf } from '../support/files.js';

const URI = 'ipp://printer.example:631/ipp/print';
const job = (id: number) => ({
  id: String(id),
  acceptedAt: id,
  sent: { name: 'Résumé', bytes: 9 },
});
let folder, file;

beforeEach(async () => {
  folder = await mkdtemp(path.join(tmpdir(), 'platen-journal-'));
  file = path.join(folder, 'journal.jsonl');
});
afterEach(() => rm(folder, { recursive: true }));

describe('the journal', () => {
  test('keeps its id and all earlier steps, wherever its last write is torn', async () => {
    const journal = await Journal.open(file);
    await journal.record(URI, job(1), { state: 'begun' });
    await journal.record(URI, job(2), { state: 'staged' });
    const before = (await stat(file)).size;
    await journal.record(URI, job(2), { state: 'begun' });
    const whole = await readFile(file);
    for (let size = before; size < whole.length; size += 7) {
      await writeFile(file, whole.subarray(0, size));
      await (await Journal.open(file)).record(URI, job(3), { state: 'begun' });
      const again = await Journal.open(file);
      expect([again.id, again.wasDamaged]).toEqual([journal.id, false]);
      expect([1, 2, 3].map((id) => again.stepOf(URI, job(id)).state)).toEqual([
        'begun',
        'staged',
        'begun',
      ]);
    }
    expect((await stat(file)).mode & 0o777).toBe(0o600);
  });

  test('no longer vouches that a job was never begun once a line is damaged', async () => {
    const journal = await Journal.open(file);
    await journal.record(URI, job(1), { state: 'staged' });
    await appendFile(file, '\0\0\0\n');
    await journal.record(URI, job(2), { state: 'sent', result: job(2) });
    const again = await Journal.open(file);
    expect([again.stepOf(URI, job(1)), again.stepOf(URI, job(2)).state]).toEqual([
      undefined,
      'sent',
    ]);
  });

  test('forgets what is older than 8 days, and all but the last 10,000 jobs', async () => {
    await Journal.open(file);
    const line = (id, days) =>
      `${JSON.stringify({ uri: URI, job: job(id), step: { state: 'begun' }, at: Date.now() - days * 86_400_000 })}\n`;
    await appendFile(file, line(1, 9) + line(2, 7));
    const pruned = await Journal.open(file);
    expect([1, 2].map((id) => Boolean(pruned.stepOf(URI, job(id))))).toEqual([false, true]);
    await appendFile(
      file,
      Array.from({ length: 10_000 }, (_, index) => line(index + 3, 0)).join(''),
    );
    const full = await Journal.open(file);
    expect([2, 3].map((id) => Boolean(full.stepOf(URI, job(id))))).toEqual([false, true]);
    expect((await readFile(file, 'utf8')).trim().split('\n')).toHaveLength(10_001);
  });
});

describe('a printer behind the journal', () => {
  const ticket = { name: 'Report', format: 'application/pdf', copies: 1 };
  let outbound, standIn;

  beforeEach(async () => {
    outbound = new Outbound({ allowHosts: [], operatorOrigins: [] });
    // Without Create-Job, the printer itself would take a document any number of times.
    standIn = await startIppPrinter({ tray: new Tray(), settings: { createJob: false } });
  });
  afterEach(() => Promise.all([standIn.close(), outbound.close()]));

  async function start() {
    const { uri, profile } = await findPrinter(outbound, standIn.url, 'any');
    const spool = new Spool(path.join(folder, 'spool'));
    await spool.empty();
    const records = { journal: await Journal.open(file), spool, underWay: new Map() };
    return new JournaledPrinter(
      new IppPrinter(outbound, { uri, certificate: null, allow: 'any' }, profile),
      uri,
      records,
    );
  }

  async function stage(printer) {
    const pdf = await makePdf();
    return printer.stage(ticket, false, (to) => writeFile(to, pdf).then(() => pdf.length));
  }

  test('answers a repeated print with the first result: during it, after it and after a restart', async () => {
    const printer = await start();
    const staged = await stage(printer);
    const upload = standIn.faults.hold('upload');
    const both = Promise.all([printer.print(staged, ticket), printer.print(staged, ticket)]);
    await upload.reached;
    await expect(printer.progress(staged)).rejects.toMatchObject({ code: 'provider_unavailable' });
    upload.release();
    const results = [
      ...(await both),
      await printer.print(staged, ticket),
      await (await start()).print(staged, ticket),
    ];
    expect(results.map(({ id }) => id)).toEqual(['1', '1', '1', '1']);
    expect(standIn.calls.count('Print-Job')).toBe(1);
  });

  test.each([
    ['progress', 'lapsed'],
    ['cancel', true],
  ])(
    'prints nothing for a call that comes after %s has found the job unsent',
    async (method, result) => {
      const printer = await start();
      const staged = await stage(printer);
      expect(await printer[method](staged)).toBe(result);
      await expect(printer.print(staged, ticket)).rejects.toMatchObject({ maybeDone: false });
      expect(standIn.calls.count('Print-Job')).toBe(0);
    },
  );

  test('prints nothing that it could not record first', async () => {
    const printer = await start();
    const staged = await stage(printer);
    await rm(file);
    await expect(printer.print(staged, ticket)).rejects.toMatchObject({
      message: 'The agent cannot write its journal (ENOENT).',
      maybeDone: false,
    });
    expect(standIn.calls.count('Print-Job')).toBe(0);
    expect(await printer.print(await stage(printer), ticket)).toMatchObject({ id: '1' });
  });
});
