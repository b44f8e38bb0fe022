import { readdir } from 'node:fs/promises';
import path from 'node:path';
import { describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { operatorIn } from '../../src/platform/actor.js';
import { IppPrintersService } from '../../src/printing/transports/ipp-printers.service.js';
import { expectSamePages, markedPdf } from '../ipp/pages.js';
import { describeWithCups, startIppEvePrinter } from '../support/cups.js';
import { makePdf } from '../support/files.js';
import { until } from '../support/until.js';
import { download } from './balancer.js';
import { agentOffice } from './office.js';

const office = agentOffice();
const namesIn = (printer) => printer.tray.items.map(({ jobName }) => jobName);

describeWithCups('an agent and ippeveprinter', () => {
  test.each([
    ['application/pdf', 'url', [1, 2], '2'],
    ['image/pwg-raster', 'url', [1, 2, 1, 2], undefined],
    ['image/urf', 'url', [1, 2, 1, 2], undefined],
    ['application/pdf', 'secureUrl', [1, 2], '2'],
  ])(
    'the pages arrive as %s at its %s, and the copies once',
    async (format, address, pages, copies) => {
      const printer = office.closeAfterTest(await startIppEvePrinter({ formats: [format] }));
      await office.agent(printer[address]);
      const pdf = await markedPdf();
      await office.reaches(
        await office.print(printer[address], { copies: '2', paper: 'letter' }, pdf),
        'completed',
      );
      const documents = await printer.documents();
      expect(documents).toHaveLength(1);
      await expectSamePages(documents[0].bytes, pdf, pages);
      const job = await printer.job(documents[0].jobId);
      expect([job['document-format-supplied'], job.copies]).toEqual([format, copies]);
    },
  );
});

describe('an agent', () => {
  test('prints in order, with or without Create-Job, and keeps no document', async () => {
    const printers = [await office.standIn(), await office.standIn({ createJob: false })];
    const agent = await office.agent(...printers.map(({ url }) => url));
    const large = await makePdf({ padToBytes: 3_000_000 });
    const ids = [];
    for (const name of ['a', 'b', 'c']) {
      for (const { url } of printers) ids.push(await office.print(url, { name }, large));
    }
    for (const id of ids) await office.reaches(id, 'completed');
    for (const printer of printers) {
      expect(namesIn(printer).map((name) => name[0])).toEqual(['a', 'b', 'c']);
      expect(printer.tray.items.every(({ size }) => size > 2_900_000)).toBe(true);
    }
    expect(await readdir(path.join(agent.folder, 'spool'))).toEqual([]);
    expect(await office.portal.sql('SELECT FROM agent_calls')).toEqual([]);
    expect((await office.partner.call('/printers')).body.data).toMatchObject([
      { provider: 'ipp' },
      { provider: 'ipp' },
    ]);
  });

  test('shows a jam that holds an upload, cancels that job, and serves other printers meanwhile', async () => {
    const [jammed, other] = [await office.standIn(), await office.standIn()];
    await office.agent(jammed.url, other.url);
    await office.row(jammed.url);
    const upload = jammed.faults.hold('upload');
    const id = await office.print(jammed.url);
    await upload.reached;
    jammed.setTrouble('media-jam-error');
    await office.reaches(id, 'paused', /paper jam/);
    await office.row(jammed.url, { problem: 'The printer has a paper jam.' });
    await office.reaches(await office.print(other.url), 'completed');

    expect((await office.partner.call(`/jobs/${id}/cancel`, { method: 'POST' })).body.status).toBe(
      'canceled',
    );
    upload.release();
    jammed.setTrouble(undefined);
    await office.reaches(await office.print(jammed.url, { name: 'next' }), 'completed');
    expect(namesIn(jammed)).toEqual(['next']);
  });

  test('has its download kept alive while the portal is slow to make the document', async () => {
    const printer = await office.standIn();
    const { balancer } = await office.agent(printer.url);
    const held = balancer.hold(download);
    const id = await office.print(printer.url);
    await held.reached;
    const locker = new pg.Client(office.portal.environment.DATABASE_URL);
    await locker.connect();
    await locker.query('BEGIN; LOCK document_chunks');
    held.release();
    await until(() => balancer.downloaded.length > 0).finally(() => locker.end());
    await office.reaches(id, 'completed');
    expect(balancer.downloaded).toEqual(['\n']);
  });

  test('leaves a job unconfirmed whose upload the printer cut, and sends it once', async () => {
    const printer = await office.standIn();
    await office.agent(printer.url);
    printer.faults.drop('upload');
    const id = await office.print(printer.url, {}, await makePdf({ padToBytes: 30_000_000 }));
    await office.reaches(id, 'unconfirmed', /upload was interrupted/);
    expect(printer.calls.count('Send-Document')).toBe(1);
  });

  test('sends nothing under a new certificate until an admin trusts it in the portal', async () => {
    const printer = await office.standIn({ tls: true });
    await office.agent(printer.url);
    await office.row(printer.url, { certificate: printer.certificate().fingerprint256 });
    await printer.replaceCertificate();
    const id = await office.print(printer.url);
    const { fingerprint256 } = printer.certificate();
    const row = await office.row(printer.url, { newCertificate: fingerprint256 });
    await until(async () =>
      /certificate has changed/.test((await office.partner.call(`/jobs/${id}`)).body.reason),
    );
    expect(printer.calls.count('Create-Job')).toBe(0);
    await office.portal.app
      .get(IppPrintersService)
      .trustCertificate(operatorIn(office.organization.id), row.id, fingerprint256);
    await office.reaches(id, 'completed');
  });

  test('calls no printer but those named to it, whatever the portal sends', async () => {
    const [named, other] = [await office.standIn(), await office.standIn()];
    const agent = await office.agent(named.url);
    const { id } = await office.row(named.url);
    await agent.process.stop();
    await office.portal.sql('UPDATE printers SET "vendorId" = $2 WHERE id = $1', id, other.url);
    const jobId = await office.print(other.url);
    await agent.start();
    await office.reaches(jobId, 'failed', /no longer serves this printer/);
    expect(other.calls.count()).toBe(0);
  });

  test('lists a printer once it is on, keeps one that is off, and drops one that is no longer named', async () => {
    const [late, off, dropped] = [
      await office.standIn(),
      await office.standIn(),
      await office.standIn(),
    ];
    await late.turnOff();
    const byHost = `localhost:${off.port}`;
    const agent = await office.agent(late.url, byHost, dropped.url);
    await Promise.all([office.row(off.url), office.row(dropped.url)]);
    await agent.process.prints(/No IPP printer was found there/);
    await late.turnOn();
    await office.row(late.url, { offline: false });

    await off.turnOff();
    expect((await agent.process.stop('SIGTERM')).code).toBe(0);
    await agent.start([late.url, byHost]);
    await office.row(dropped.url, { listed: false });
    await office.row(off.url, {
      listed: true,
      offline: true,
      problem: expect.stringMatching(/does not answer/),
    });
  });

  test('that is offline has its jobs wait and the pages say so, until it is back', async () => {
    const printer = await office.standIn();
    const agent = await office.agent(printer.url);
    await office.row(printer.url);
    await agent.kill();
    await office.expire(agent);
    await office.row(printer.url, {
      offline: true,
      problem: expect.stringMatching(/agent.* is offline/),
    });
    const ids = [
      await office.print(printer.url, { name: 'a' }),
      await office.print(printer.url, { name: 'b' }),
    ];
    for (const id of ids) await office.reaches(id, 'queued', /agent.* is offline/);
    const { admin, path: org } = office.organization;
    expect((await admin.get(`${org}/print`)).words).toMatch(/offline/i);
    expect((await admin.get(`${org}/admin/agents`)).words).toContain(
      'Its jobs wait until it is back',
    );

    await agent.start();
    for (const id of ids) await office.reaches(id, 'completed');
    expect(namesIn(printer)).toEqual(['a', 'b']);
    await office.row(printer.url, { offline: false, problem: null });
  });
});
