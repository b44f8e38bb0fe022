import { Injectable } from '@nestjs/common';
import { recordAudit } from '../audit/record-audit.js';
import type { Job, JobStatus, Prisma } from '../generated/prisma/client.js';
import { type Actor, systemIn } from '../platform/actor.js';
import {
  assignmentsOf,
  columnsOf,
  query,
  sql,
  type SqlTx,
  valuesOf,
} from '../platform/database/sql.js';
import { Keyring, sealedIn } from '../platform/keyring/keyring.js';
import { jobsEnded } from '../platform/operations/metrics.js';
import { defineTask, enqueue, type EnqueueOptions, rowRef } from '../platform/queue/task.js';
import { sha256 } from '../platform/secrets.js';
import { type VendorJob, vendorJobSchema } from '../providers/printing/print-adapter.js';
import { isOpen } from './job-status.js';
import { jobRow } from './rows.js';

export const advanceJobTask = defineTask({
  name: 'job.advance',
  lane: 'printing',
  payload: rowRef,
});

export interface JobChange {
  status?: JobStatus;
  reason?: string | null;
  attempts?: number;
  printCalledAt?: Date | null;
  sentAt?: Date;
  vendorJob?: VendorJob | null;
}

type Listener = (tx: SqlTx, job: Job) => Promise<void>;

const sealedAt = sealedIn('jobs.vendorJob');

/** The only code that writes a job. Its timeline and its next step commit with each change. */
@Injectable()
export class JobLedger {
  private readonly listeners: Listener[] = [];

  constructor(private readonly keyring: Keyring) {}

  /** Runs in the transaction that gives a job its first status, or a new one. */
  onStatus(listener: Listener): void {
    this.listeners.push(listener);
  }

  async open(
    tx: SqlTx,
    actor: Actor,
    data: Prisma.JobCreateManyInput,
    first: EnqueueOptions = {},
  ): Promise<Job> {
    const now = new Date();
    const values = valuesOf({
      ...data,
      settings: JSON.stringify(data.settings),
      // Not the column's default, whose microseconds a cursor could not hold.
      createdAt: now,
      endedAt: isOpen(data.status) ? null : now,
    });
    const [job] = await query(
      tx,
      jobRow,
      sql`INSERT INTO jobs ${values} RETURNING ${columnsOf(jobRow)}`,
    );
    if (!job) throw new Error('The job was not stored');
    await Promise.all([
      recordAudit(tx, actor, 'job.created', `Sent "${job.name}" to ${job.printerName}.`),
      noteEvent(tx, job),
      this.announce(tx, job, actor),
      isOpen(job.status) && this.wake(tx, job, first),
    ]);
    return job;
  }

  /** Returns nothing, and changes nothing, if someone else has changed the job since it was read. */
  async change(
    tx: SqlTx,
    before: Job,
    { vendorJob, ...change }: JobChange,
    { actor = systemIn(before.organizationId), nextTurn }: { actor?: Actor; nextTurn?: Date } = {},
  ): Promise<Job | undefined> {
    if (before.endedAt) return undefined;
    const status = change.status ?? before.status;
    const isNewStatus = status !== before.status;
    const assignments = assignmentsOf({
      // A reason explains one status, and does not outlive it.
      ...(isNewStatus && { reason: null }),
      ...change,
      vendorJob: vendorJob && this.keyring.sealJson(vendorJob, sealedAt(before)),
      vendorJobHash: vendorJob && sha256(vendorJob.id),
      endedAt: isOpen(status) ? null : new Date(),
      version: before.version + 1,
    });
    const [job] = await query(
      tx,
      jobRow,
      sql`UPDATE jobs SET ${assignments}
          WHERE id = ${before.id}::uuid AND version = ${before.version}
          RETURNING ${columnsOf(jobRow)}`,
    );
    if (!job) return undefined;
    await Promise.all([
      (isNewStatus || (job.reason && job.reason !== before.reason)) && noteEvent(tx, job),
      isNewStatus && this.announce(tx, job, actor),
      nextTurn && isOpen(status) && this.wake(tx, job, { runAt: nextTurn }),
    ]);
    return job;
  }

  /** Has a worker look at the job, now or at `runAt`. Looking too often is harmless. */
  wake(tx: SqlTx, job: Job, options: EnqueueOptions = {}): Promise<void> {
    const { organizationId, id, printerId, sentAt } = job;
    // One line for each printer keeps its jobs in order, and a stuck printer to one worker.
    const line = printerId && !sentAt ? `printer:${printerId}` : undefined;
    // Asking after a job goes behind the sending of any organization's first.
    const priority = sentAt ? 1 : 0;
    return enqueue(
      tx,
      advanceJobTask,
      { organizationId, id },
      { key: id, line, priority, ...options },
    );
  }

  vendorJobOf(job: Job): VendorJob | undefined {
    return job.vendorJob
      ? this.keyring.openJson(job.vendorJob, sealedAt(job), vendorJobSchema)
      : undefined;
  }

  private async announce(tx: SqlTx, job: Job, actor: Actor): Promise<void> {
    await Promise.all([
      !isOpen(job.status) && noteEnd(tx, job, actor),
      ...this.listeners.map((listener) => listener(tx, job)),
    ]);
  }
}

async function noteEvent(tx: SqlTx, { id: jobId, status, reason }: Job): Promise<void> {
  await tx.$executeRaw`INSERT INTO job_events ${valuesOf({ jobId, status, reason })}`;
}

async function noteEnd(tx: SqlTx, job: Job, actor: Actor): Promise<void> {
  const summary = `"${job.name}" of ${job.requesterName} ended as ${job.status}.`;
  await Promise.all([
    recordAudit(tx, actor, `job.${job.status}`, summary),
    releaseDocuments(tx, job),
  ]);
  jobsEnded.inc({ status: job.status });
}

/** Starts the retention time once no open job needs the document. A rendition expires at once. */
async function releaseDocuments(tx: SqlTx, { documentId, outputId }: Job): Promise<void> {
  if (!documentId) return;
  // Locked first, or two jobs that end together would each see the other as still open.
  await tx.$executeRaw`SELECT FROM documents WHERE id = ${documentId}::uuid FOR NO KEY UPDATE`;
  await tx.$executeRaw`
    UPDATE documents d SET "expiresAt" = CASE d.origin
      WHEN 'rendition' THEN now()
      ELSE greatest(d."keepUntil", now() + o."retentionHours" * interval '1 hour') END
    FROM organizations o
    WHERE o.id = d."organizationId" AND d.id IN (${documentId}::uuid, ${outputId}::uuid)
      AND (SELECT every("endedAt" IS NOT NULL) FROM jobs WHERE "documentId" = d.id) IS NOT FALSE`;
}
