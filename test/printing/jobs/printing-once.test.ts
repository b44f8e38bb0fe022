import { describe, expect, test } from '@jest/globals';
import { SendWorker } from '../../../src/printing/dispatch/send.worker.js';
import { makePdf } from '../../support/files.js';
import { until } from '../../support/until.js';
import { acme, ezeep, member, portal, usePortal } from './office.js';

usePortal();

/** Has one more worker take the job's printer, as after a worker was wrongly presumed dead. */
async function runAnotherSender(id: string) {
  const printer = {
    organizationId: acme.id,
    id: (await portal.job(id)).printerId,
    provider: 'ezeep',
  };
  await portal.sql(`UPDATE jobs SET "nextAttemptAt" = now() WHERE id = $1`, id);
  await portal.app.get(SendWorker).sendDueJobs(printer);
}

describe('no job is lost or printed twice', () => {
  test('makes one job of a double click', async () => {
    const file = { name: 'once.pdf', bytes: await makePdf() };
    const ids = await Promise.all(
      [1, 2, 3].map(() => portal.print(member, { requestKey: 'click' }, file)),
    );
    expect(new Set(ids).size).toBe(1);
    await portal.jobReaches(ids[0], 'completed');
    expect(portal.tray.items).toHaveLength(1);
  });

  test('retries everything before the print call, and a print call that was turned away', async () => {
    ezeep.faults.fail('PrepareUpload');
    ezeep.faults.drop('upload', { afterAccepting: true });
    ezeep.faults.rateLimit('Print', 1);
    ezeep.faults.fail('Status');
    const id = await portal.print(member);
    await portal.jobReaches(id, 'completed');
    expect(portal.tray.items).toHaveLength(1);
    expect(ezeep.calls.count('Print')).toBe(2);
  });

  test.each(['drop', 'fail'] as const)(
    'never repeats a print call whose reply was lost (%s)',
    async (fault) => {
      ezeep.faults[fault]('Print', { afterAccepting: true });
      const id = await portal.print(member);
      const job = await portal.jobReaches(id, 'unconfirmed');
      await runAnotherSender(id);
      expect(job.reason).toContain('Check the printer');
      expect(ezeep.calls.count('Print')).toBe(1);
      expect(portal.tray.items).toHaveLength(1);
    },
  );

  test('prints once when several workers take the same job', async () => {
    const upload = ezeep.faults.hold('upload');
    const id = await portal.print(member);
    await upload.reached;
    await Promise.all([1, 2, 3, 4].map(() => runAnotherSender(id)));
    upload.release();
    await portal.jobReaches(id, 'completed');
    expect(ezeep.calls.count('Print')).toBe(1);
  });

  test('leaves a job unconfirmed when its worker vanished during the print call', async () => {
    const print = ezeep.faults.hold('Print');
    const id = await portal.print(member);
    await print.reached;
    await runAnotherSender(id);
    expect((await portal.job(id)).status).toBe('sending');
    await portal.sql(
      `UPDATE jobs SET "printCalledAt" = now() - interval '5 minutes' WHERE id = $1`,
      id,
    );
    await runAnotherSender(id);
    expect((await portal.job(id)).status).toBe('unconfirmed');
    print.release();
    await until(() => portal.tray.items.length === 1);
    expect(ezeep.calls.count('Print')).toBe(1);
  });

  test('waits for a dead connection, and continues once it is reconnected', async () => {
    ezeep.oauth.revokeGrants();
    const id = await portal.print(member);
    await portal.jobReaches(id, 'needs_connection');
    expect((await member.get(`${member.org}/connections`)).words).toContain('Needs reconnecting');
    await portal.connect(member);
    await portal.jobReaches(id, 'completed');
    expect(portal.tray.items).toHaveLength(1);
  });

  test.each([
    ['that ezeep never finishes', () => ezeep.jobs.scriptNext(129), 'printing', 'unconfirmed'],
    [
      'that ezeep never takes',
      () => ezeep.faults.fail('PrepareUpload', { times: 99 }),
      'sending',
      'failed',
    ],
  ])('ends a job %s at its deadline', async (_, arrange, stuckAt, end) => {
    arrange();
    const id = await portal.print(member);
    await portal.jobReaches(id, stuckAt);
    await portal.sql(
      `UPDATE jobs SET "dueAt" = "dueAt" - interval '25 hours', "sentAt" = "sentAt" - interval '25 hours' WHERE id = $1`,
      id,
    );
    expect((await portal.jobReaches(id, end)).reason).toContain('stopped waiting');
  });

  test('asks once more at the deadline, and so learns of a job that has printed', async () => {
    const firstPoll = ezeep.faults.hold('Status');
    const id = await portal.print(member);
    await firstPoll.reached;
    await portal.sql(
      `UPDATE jobs SET "dueAt" = 'epoch', "sentAt" = 'epoch', version = version + 1 WHERE id = $1`,
      id,
    );
    firstPoll.release();
    await portal.jobReaches(id, 'completed');
    expect(ezeep.calls.count('Status')).toBe(2);
  });
});
