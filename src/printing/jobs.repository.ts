import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordAudit } from '../audit/record-audit.js';
import { type Job, JobStatus } from '../generated/prisma/client.js';
import { type Actor, systemIn } from '../platform/actor.js';
import { assignmentsOf, bytes, json, sql, type SqlTx, valuesOf } from '../platform/database/sql.js';
import { Keyring, sealedIn } from '../platform/keyring/keyring.js';
import { jobsEnded } from '../platform/operations/metrics.js';
import { sha256 } from '../platform/secrets.js';
import { type VendorJob, vendorJobSchema } from '../providers/printing/print-adapter.js';
import { isOpen } from './job-status.js';

export const jobRow = z.object({
  id: z.string(),
  organizationId: z.string(),
  requesterKind: z.string(),
  requesterId: z.string(),
  requesterName: z.string(),
  requestKey: z.string(),
  requestHash: z.string(),
  name: z.string(),
  documentId: z.string().nullable(),
  outputId: z.string().nullable(),
  printerId: z.string().nullable(),
  printerName: z.string(),
  settings: json,
  pageCount: z.number().nullable(),
  totalPages: z.number(),
  warnings: json,
  status: z.enum(JobStatus),
  reason: z.string().nullable(),
  repeatsJobId: z.string().nullable(),
  heldForId: z.string().nullable(),
  heldPages: z.number().nullable(),
  releasedAt: z.date().nullable(),
  printAt: z.date().nullable(),
  dueAt: z.date().nullable(),
  nextAttemptAt: z.date(),
  vendorJob: bytes.nullable(),
  vendorJobHash: z.string().nullable(),
  printCalledAt: z.date().nullable(),
  sentAt: z.date().nullable(),
  attempts: z.number(),
  version: z.number(),
  createdAt: z.date(),
  endedAt: z.date().nullable(),
}) satisfies z.ZodType<Job>;

const DEFAULTS = {
  documentId: null,
  outputId: null,
  printerId: null,
  printerName: '',
  pageCount: null,
  totalPages: 0,
  warnings: [],
  reason: null,
  repeatsJobId: null,
  heldForId: null,
  heldPages: null,
  releasedAt: null,
  printAt: null,
  dueAt: null,
  vendorJob: null,
  vendorJobHash: null,
  printCalledAt: null,
  sentAt: null,
  attempts: 0,
  version: 0,
};

export type NewJob = Omit<Job, keyof typeof DEFAULTS | 'nextAttemptAt' | 'createdAt' | 'endedAt'> &
  Partial<Job>;

export type JobChange = Partial<Omit<Job, 'vendorJob'>> & {
  vendorJob?: VendorJob | null;
  /** Shown as the job's reason, but kept off its timeline. */
  progress?: string;
};

type Listener = (tx: SqlTx, job: Job) => Promise<void>;

const sealedAt = sealedIn('jobs.vendorJob');

/** Creates and changes jobs. A job's timeline, audit events and listeners commit with each change. */
@Injectable()
export class JobsRepository {
  private readonly listeners: Listener[] = [];

  constructor(private readonly keyring: Keyring) {}

  /**
   * Runs in the transaction that gives a job its first status, or a new one. For a new one, the commit
   * does not wait for it, so it must make all its statements before it awaits any.
   */
  onStatus(listener: Listener): void {
    this.listeners.push(listener);
  }

  /** `tx` must be pipelined, since the timeline's row is sent behind the job's without waiting. */
  async create(tx: SqlTx, actor: Actor, data: NewJob): Promise<Job> {
    // Not the column's default, whose microseconds a cursor could not hold.
    const now = new Date();
    const endedAt = isOpen(data.status) ? null : now;
    const job = { ...DEFAULTS, nextAttemptAt: now, createdAt: now, endedAt, ...data };
    const destination = job.printerName ? `to ${job.printerName}` : 'to be held';
    await Promise.all([
      tx.$executeRaw`INSERT INTO jobs ${valuesOf(toColumns(job))}`,
      recordAudit(tx, actor, 'job.created', `Sent "${job.name}" ${destination}.`),
      addToTimeline(tx, job),
      this.announceStatus(tx, job, actor),
    ]);
    if (endedAt) jobsEnded.inc({ status: job.status });
    return job;
  }

  /** Unless `before` is current, this fails the transaction. A pipelined one throws StaleRowError. */
  async update(
    tx: SqlTx,
    before: Job,
    { vendorJob, progress, ...change }: JobChange,
    actor: Actor = systemIn(before.organizationId),
  ): Promise<Job> {
    const status = change.status ?? before.status;
    const isNewStatus = status !== before.status;
    const changes = {
      // A reason explains one status, and does not outlive it.
      ...(isNewStatus && { reason: null }),
      ...change,
      ...(progress && { reason: progress }),
      ...(vendorJob !== undefined && {
        vendorJob: vendorJob && this.keyring.sealJson(vendorJob, sealedAt(before)),
        vendorJobHash: vendorJob && sha256(vendorJob.id),
      }),
      endedAt: isOpen(status) ? null : new Date(),
      version: before.version + 1,
    };
    const job = { ...before, ...changes };
    const reason = progress ? null : job.reason;
    await Promise.all([
      tx.$executeRaw`
        WITH changed AS (
          UPDATE jobs SET ${assignmentsOf(toColumns(changes))}
          WHERE id = ${before.id}::uuid AND version = ${before.version} AND "endedAt" IS NULL
          RETURNING id)
        SELECT platen_require_current(count(*) > 0) FROM changed`,
      (isNewStatus || (reason && reason !== before.reason)) &&
        addToTimeline(tx, { ...job, reason }),
      isNewStatus && this.announceStatus(tx, job, actor),
    ]);
    if (job.endedAt) jobsEnded.inc({ status });
    return job;
  }

  vendorJobOf(job: Job): VendorJob | undefined {
    return job.vendorJob
      ? this.keyring.openJson(job.vendorJob, sealedAt(job), vendorJobSchema)
      : undefined;
  }

  private async announceStatus(tx: SqlTx, job: Job, actor: Actor): Promise<void> {
    const summary = `"${job.name}" of ${job.requesterName} ended as ${job.status}.`;
    await Promise.all([
      job.endedAt && recordAudit(tx, actor, `job.${job.status}`, summary),
      job.endedAt && releaseDocuments(tx, job),
      ...this.listeners.map((listener) => listener(tx, job)),
    ]);
  }
}

/** A queued job is due at once, by the database's clock, so that all instances agree on the order. */
function toColumns(job: Partial<Job>) {
  const now = sql`clock_timestamp()`;
  return {
    ...job,
    settings: job.settings && JSON.stringify(job.settings),
    warnings: job.warnings && JSON.stringify(job.warnings),
    ...(job.status === 'queued' && { dueAt: now, nextAttemptAt: now }),
  };
}

async function addToTimeline(tx: SqlTx, { id: jobId, status, reason }: Job): Promise<void> {
  await tx.$executeRaw`INSERT INTO job_events ${valuesOf({ jobId, status, reason })}`;
}

/** Starts the retention time once no open job needs the document. A rendition expires at once. */
async function releaseDocuments(tx: SqlTx, { documentId, outputId }: Job): Promise<void> {
  if (!documentId) return;
  // Locked first, or two jobs that end together would each see the other as still open.
  const lock = tx.$executeRaw`SELECT FROM documents WHERE id = ${documentId}::uuid FOR NO KEY UPDATE`;
  const release = tx.$executeRaw`
    UPDATE documents d SET "expiresAt" = CASE d.origin
      WHEN 'rendition' THEN now()
      ELSE greatest(d."keepUntil", now() + o."retentionHours" * interval '1 hour') END
    FROM organizations o
    WHERE o.id = d."organizationId" AND d.id IN (${documentId}::uuid, ${outputId}::uuid)
      AND (SELECT every("endedAt" IS NOT NULL) FROM jobs WHERE "documentId" = d.id) IS NOT FALSE`;
  await Promise.all([lock, release]);
}
