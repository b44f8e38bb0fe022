import { describe, expect, test } from '@jest/globals';
import { StorageMaintenanceService } from '../../../src/documents/storage/storage-maintenance.service.js';
import { JobSweeper } from '../../../src/printing/dispatch/job-sweeper.js';
import { acme, ezeep, jobPage, member, portal, usePortal } from './office.js';

usePortal();

describe('after a job is accepted', () => {
  test('cancels a job that is still uploading, and prints nothing', async () => {
    const upload = ezeep.faults.hold('upload');
    const id = await portal.print(member);
    await upload.reached;
    await member.post(`${jobPage(id)}/cancel`);
    upload.release();
    // The printer's jobs go one at a time, so the next one's end shows that the first has had its turn.
    await portal.jobReaches(await portal.print(member), 'completed');
    expect((await portal.job(id)).status).toBe('canceled');
    expect(ezeep.calls.count('Print')).toBe(1);
  });

  test('says that a job at ezeep cannot be canceled', async () => {
    ezeep.jobs.scriptNext(129);
    const id = await portal.print(member);
    await portal.jobReaches(id, 'printing');
    expect((await member.follow(member.post(`${jobPage(id)}/cancel`))).words).toContain(
      'Cancel it at the printer',
    );
    ezeep.jobs.setStatus(ezeep.jobs.all().at(-1)!.id, 0);
    await portal.jobReaches(id, 'completed');
  });

  test('prints again until the document is swept', async () => {
    const id = await portal.print(member, { copies: '3' });
    const { documentId } = await portal.jobReaches(id, 'completed');
    const again = await member.post(`${jobPage(id)}/again`, { requestKey: 'again' });
    await portal.jobReaches(again.location.split('/').at(-1)!, 'completed');
    const [first, second] = portal.tray.items;
    expect(second).toMatchObject({ sha256: first.sha256, settings: { copies: 3 } });

    const [{ hours }] = await portal.sql(
      `SELECT round(extract(epoch FROM "expiresAt" - now()) / 3600)::int AS hours FROM documents WHERE id = $1`,
      documentId,
    );
    expect(hours).toBe(24);
    await portal.sql(
      `UPDATE documents SET "expiresAt" = now() - interval '1 second' WHERE id = $1`,
      documentId,
    );
    await portal.app.get(StorageMaintenanceService).deleteExpired();
    expect(
      await portal.sql('SELECT id FROM document_chunks WHERE "documentId" = $1', documentId),
    ).toEqual([]);
    expect((await member.post(`${jobPage(id)}/again`, { requestKey: 'later' })).words).toContain(
      'has been deleted',
    );
  });

  test('hides a job and a personal printer from everyone else, admins included', async () => {
    const id = await portal.print(member);
    const { printerId } = await portal.jobReaches(id, 'completed');
    const outsider = (await portal.organization()).admin;
    for (const other of [acme.admin, outsider]) {
      const page = `${other.org}/jobs/${id}`;
      expect((await other.get(page)).status).toBe(404);
      expect((await other.post(`${page}/cancel`)).status).toBe(404);
      expect((await other.post(`${page}/again`, { requestKey: 'theirs' })).status).toBe(404);
      expect((await portal.submitPrint(other, { printer: printerId })).status).toBe(404);
    }
  });
});

test('a job whose printer is removed reaches an end', async () => {
  const printAt = new Date(Date.now() + 86_400_000).toISOString();
  const id = await portal.print(member, { printer: 'lobby', printAt });
  await portal.sql('DELETE FROM printers WHERE id = $1', (await portal.job(id)).printerId);
  await portal.app.get(JobSweeper).sweep();
  expect((await portal.jobReaches(id, 'failed')).reason).toContain('Its printer was removed');
});
