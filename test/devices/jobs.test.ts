import { PassThrough } from 'node:stream';
import { deflateRawSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import { MAX_OPEN_JOBS, NEW_JOBS, REQUESTS } from '../../src/devices/limits.js';
import { attribute } from '../../src/ipp/attributes.js';
import { JOB_STATE, STATUS } from '../../src/ipp/codes.js';
import { sha256 } from '../../src/platform/secrets.js';
import { Sweeper } from '../../src/platform/sweeper.js';
import { makePdf, pdfPages } from '../support/files.js';
import { until } from '../support/until.js';
import type { Device } from './ipp-client.js';
import { addDevice, jobsOf, office, portal, printed, usePortal } from './office.js';

usePortal({ PLATEN_MAX_UPLOAD_MB: '1' });

const { integer, keyword, name } = attribute;
const titled = (title: string, ...more) => ({ operation: [name('job-name', title), ...more] });
const stateOf = async (device: Device, id: number) =>
  (await device.about(id, 'getJobAttributes')).state;

async function holding() {
  const org = await portal.organization();
  return { org, member: org.admin, device: await addDevice(org.admin, 'hold') };
}

/** Starts a Send-Document, and returns once Platen is reading its document. */
async function startUpload(device: Device, id: number, pdf: Buffer) {
  const deadline = async () =>
    (
      await portal.sql(
        `SELECT "openUntil" FROM device_jobs JOIN devices d ON d.id = "deviceId" WHERE "tokenHash" = $1 AND number = $2`,
        sha256(device.token),
        id,
      )
    )[0].openUntil;
  const before = await deadline();
  const body = new PassThrough();
  const operation = [integer('job-id', id), attribute.boolean('last-document', true)];
  body.write(Buffer.concat([device.message('sendDocument', { operation }), pdf.subarray(0, 500)]));
  const reply = device.post(body).catch((error) => error);
  await until(async () => (await deadline()) > before);
  return {
    reply,
    finish: () => body.end(pdf.subarray(500)),
    cut: () => body.destroy(new Error('Cut')),
  };
}

describe('a device’s job', () => {
  test('belongs to the address’s owner, whatever user it names', async () => {
    const { org, member } = await office();
    const device = await addDevice(member);
    const { id } = await device.print(
      [],
      titled('Plan', name('requesting-user-name', org.admin.email)),
    );
    await until(async () => (await stateOf(device, id)) === JOB_STATE.completed);

    expect((await member.get(`${org.path}/jobs`)).words).toContain('Plan');
    expect(await jobsOf(org.admin)).toEqual([]);
    const audit = `SELECT action FROM audit_events WHERE "actorId" = $1 AND action ~ '^(job|device)' ORDER BY "createdAt"`;
    expect(await portal.sql(audit, member.id)).toEqual([
      { action: 'device.added' },
      { action: 'job.created' },
    ]);
  });

  test('is seen and canceled by that device alone', async () => {
    const { member, device } = await holding();
    const others = [await addDevice(member, 'hold'), (await holding()).device];
    const { id } = await device.print();
    for (const other of others) {
      for (const operation of ['getJobAttributes', 'cancelJob', 'closeJob'] as const) {
        expect((await other.about(id, operation)).status).toBe(STATUS.notFound);
      }
      expect((await other.send(id, await makePdf())).status).toBe(STATUS.notFound);
      expect(
        (await other.call('getJobs', { operation: [keyword('which-jobs', 'all')] })).ids,
      ).toEqual([]);
      await other.call('cancelMyJobs');
    }
    expect((await device.call('getJobs')).ids).toEqual([id]);
    expect((await device.about(id, 'cancelJob')).status).toBe(STATUS.ok);
    expect(await jobsOf(member)).toMatchObject([{ status: 'canceled' }]);
  });

  test('is canceled with the others by Cancel-My-Jobs, or by itself if it is named', async () => {
    const { device } = await holding();
    const ids = [
      (await device.print()).id,
      (await device.print()).id,
      (await device.call('createJob')).id,
    ];
    const cancel = (...ids) =>
      device.call('cancelMyJobs', { operation: [integer('job-ids', ...ids)] });
    expect(await cancel(ids[0], 99)).toMatchObject({
      status: STATUS.notPossible,
      unsupported: ['job-ids'],
    });
    await cancel(ids[1]);
    expect((await device.call('getJobs')).ids).toEqual([ids[0], ids[2]]);
    expect((await device.attributes()).integer('queued-job-count')).toBe(2);
    await cancel();
    expect((await device.call('getJobs')).ids).toEqual([]);
  });

  test('is created, sent and closed on different instances, and prints once however often it is sent', async () => {
    const { member } = await office();
    const [device, second, pdf] = [
      await addDevice(member),
      await portal.instance(),
      await makePdf(),
    ];
    const { id } = await device.call('createJob', titled('Sent thrice'));
    const sends = [second.url, portal.url].map((origin) =>
      device.send(id, pdf, { isLast: false, origin }),
    );
    const replies = [
      ...(await Promise.all(sends)),
      await device.send(id, pdf),
      await device.send(id, Buffer.of()),
      await device.about(id, 'closeJob', { origin: second.url }),
    ];
    expect(replies.map(({ status }) => status)).toEqual(Array(5).fill(STATUS.ok));
    await until(async () => (await stateOf(device, id)) === JOB_STATE.completed);
    expect(await jobsOf(member)).toHaveLength(1);
    expect((await printed('Sent thrice')).bytes).toEqual(pdf);
  });

  test('takes no second document, and says so under Jobs', async () => {
    const { member, device } = await holding();
    const { id } = await device.call('createJob');
    await device.send(id, await makePdf(), { isLast: false });
    expect((await device.send(id, await makePdf({ pages: 2 }))).status).toBe(
      STATUS.multipleDocumentsNotSupported,
    );
    expect(await jobsOf(member)).toMatchObject([
      { status: 'held' },
      { status: 'failed', reason: expect.stringContaining('already has a document') },
    ]);
  });

  test('ends if it gets no document in time or is closed without one, and is swept later', async () => {
    const { org, member, device } = await holding();
    const move = (column) =>
      portal.sql(
        `UPDATE device_jobs SET "${column}" = now() - interval '1 second' WHERE "organizationId" = $1`,
        org.id,
      );
    const late = await device.call('createJob');
    expect(late.state).toBe(JOB_STATE.held);
    await move('openUntil');
    const closed = await device.call('createJob');
    await device.about(closed.id, 'closeJob');
    for (const { id } of [late, closed]) {
      expect(await stateOf(device, id)).toBe(JOB_STATE.aborted);
      expect((await device.send(id, await makePdf())).status).toBe(STATUS.jobCanceled);
    }
    expect(await jobsOf(member)).toEqual([]);
    await move('expiresAt');
    await portal.app.get(Sweeper).sweep();
    expect((await device.about(late.id, 'getJobAttributes')).status).toBe(STATUS.notFound);
  });

  test('does not print if it is canceled, or its device revoked, during the upload', async () => {
    const { org, member, device } = await holding();
    const revoke = async () =>
      member.post(
        (await member.get(`${org.path}/devices`)).forms.find((it) => it.action.endsWith('/revoke'))
          .action,
      );
    for (const stop of [(id) => device.about(id, 'cancelJob'), revoke]) {
      const { id } = await device.call('createJob');
      const upload = await startUpload(device, id, await makePdf());
      await stop(id);
      upload.finish();
      expect((await upload.reply).status).toBe(STATUS.jobCanceled);
    }
    expect(await jobsOf(member)).toEqual([]);
  });

  test('prints nothing of an upload that was cut, and takes the document again', async () => {
    const { member, device } = await holding();
    const [{ id }, pdf] = [await device.call('createJob'), await makePdf()];
    (await startUpload(device, id, pdf)).cut();
    expect(await device.send(id, pdf)).toMatchObject({ status: STATUS.ok, state: JOB_STATE.held });
    expect(await jobsOf(member)).toMatchObject([{ status: 'held', requestHash: sha256(pdf) }]);
  });

  test.each(['hold', 'office laser'])(
    'is held until its release, with its settings: %s',
    async (printer) => {
      const { member } = await office();
      const [device, laser] = [await addDevice(member, printer), (await addDevice(member)).printer];
      await portal.sql('UPDATE printers SET "requiresHold" = true WHERE id = $1', laser.id);
      const job = [integer('copies', 2), keyword('sides', 'two-sided-long-edge')];
      const { id, reason } = await device.print(job, titled(`Held for ${printer}`));
      expect(reason).toBe('Release it at a printer.');
      await member.submit(`${member.org}/release/${laser.id}`);
      await until(async () => (await stateOf(device, id)) === JOB_STATE.completed);
      expect((await printed(`Held for ${printer}`)).settings).toMatchObject({
        copies: 2,
        duplexmode: 2,
      });
    },
  );

  test('fails with a reason once its printer is no longer the member’s to use', async () => {
    const { member } = await office();
    const device = await addDevice(member);
    await portal.sql('DELETE FROM printers WHERE id = $1', device.printer.id);
    expect((await device.attributes()).boolean('printer-is-accepting-jobs')).toBe(true);
    expect(await device.print()).toMatchObject({
      status: STATUS.ok,
      state: JOB_STATE.aborted,
      reason: expect.stringContaining('not available to you'),
    });
    expect((await member.get(`${member.org}/devices`)).words).toContain('No longer available');
  });
});

describe('a document', () => {
  const compressed = (device: Device, compression: string, document: Buffer) =>
    device.print([], { operation: [keyword('compression', compression)], document });

  test.each([
    ['gzip', gzipSync],
    ['deflate', deflateRawSync],
  ])(
    'may be compressed with %s, and must fit the limit once inflated',
    async (compression, compress) => {
      const { member, device } = await holding();
      const pdf = await makePdf();
      const sent = [
        compress(pdf),
        compress(Buffer.alloc(20_000_000)),
        compress(pdf).subarray(0, 300),
      ];
      for (const bytes of sent)
        expect((await compressed(device, compression, bytes)).status).toBe(STATUS.ok);
      expect(await jobsOf(member)).toMatchObject([
        { status: 'held', requestHash: sha256(pdf) },
        { status: 'failed', reason: expect.stringContaining('limit of 1 MB') },
        { status: 'failed', reason: expect.stringContaining('compression cannot be read') },
      ]);
    },
  );

  test('in an unknown format or compression makes no job', async () => {
    const { member, device } = await holding();
    const operation = [attribute.mediaType('document-format', 'application/vnd.hp-pcl')];
    expect((await device.print([], { operation })).status).toBe(STATUS.formatNotSupported);
    expect((await compressed(device, 'compress', await makePdf())).status).toBe(
      STATUS.compressionNotSupported,
    );
    expect(await jobsOf(member)).toEqual([]);
  });

  test('gets its page ranges and pages per sheet from Platen, when the client leaves them to it', async () => {
    const device = await addDevice((await office()).member);
    const ranges = attribute.range('page-ranges', { min: 1, max: 1 }, { min: 3, max: 2 ** 31 - 1 });
    await device.print([ranges, integer('number-up', 2)], titled('Arranged'));
    const pages = await pdfPages((await printed('Arranged')).bytes);
    expect(pages.map(({ text }) => text.match(/\d/g))).toEqual([['1', '3'], ['4']]);
  });
});

describe('a device is told to try again', () => {
  const useUp = (limit, key) =>
    portal.sql(
      'UPDATE rate_limits SET points = $2 WHERE key = $1',
      `${limit.name}:${sha256(key)}`,
      limit.max,
    );

  test('when it has too many jobs without documents', async () => {
    const { device } = await holding();
    const replies = await Promise.all(
      Array.from({ length: MAX_OPEN_JOBS + 2 }, () => device.call('createJob')),
    );
    expect(replies.filter(({ status }) => status === STATUS.busy)).toHaveLength(2);
    expect(new Set(replies.flatMap(({ ids }) => ids)).size).toBe(MAX_OPEN_JOBS);
  });

  test('when it sends too many jobs or requests', async () => {
    const { member, device } = await holding();
    await device.call('createJob');
    await useUp(NEW_JOBS, member.id);
    expect((await device.print()).status).toBe(STATUS.busy);
    await useUp(
      REQUESTS,
      (await device.attributes()).string('printer-uuid').replace('urn:uuid:', ''),
    );
    expect((await device.call('getJobs')).status).toBe(STATUS.busy);
    expect(await jobsOf(member)).toEqual([]);
  });

  test('while its organization is suspended', async () => {
    const { org, member, device } = await holding();
    const suspend = (at) =>
      portal.sql('UPDATE organizations SET "suspendedAt" = $2 WHERE id = $1', org.id, at);
    await suspend(new Date());
    for (const reply of [await device.print(), await device.call('getJobs')]) {
      expect(reply.status).toBe(STATUS.serviceUnavailable);
    }
    await suspend(null);
    await device.print();
    expect(await jobsOf(member)).toHaveLength(1);
  });

  test('when Platen itself fails, and the log has the error without the secret', async () => {
    const { device } = await holding();
    await portal.sql('ALTER TABLE device_jobs RENAME TO missing');
    try {
      await expect(device.print()).rejects.toThrow('HTTP 503');
    } finally {
      await portal.sql('ALTER TABLE missing RENAME TO device_jobs');
    }
    await expect(device.post(Buffer.from('not IPP'))).rejects.toThrow('HTTP 400');
    await device.print();
    expect(portal.logs.join()).toMatch(/Request failed.*"route":"\/ipp\/:token/s);
    expect(portal.logs.join() + (await portal.dump())).not.toContain(device.token.slice(-43));
  });
});
