import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import {
  documentGone,
  findOwned,
  retainDocument,
  type StoredFile,
} from '../documents/documents.repository.js';
import { DocumentsService } from '../documents/documents.service.js';
import { StorageService } from '../documents/storage/storage.service.js';
import type { Job } from '../generated/prisma/client.js';
import { allInOrder } from '../platform/all-in-order.js';
import { Database, isUniqueViolation } from '../platform/database/database.js';
import type { SqlTx } from '../platform/database/sql.js';
import { notFound, Refusal } from '../platform/errors.js';
import { parseId, tidyText } from '../platform/input.js';
import { type Scratch, scratchOf, withScratch } from '../platform/scratch.js';
import { printSettingsSchema } from '../providers/printing/capabilities.js';
import { assignPrinter, keptForJob } from './assign-printer.js';
import { wakeSender } from './dispatch/tasks.js';
import { checkPrintAt, hashOf, type JobOrder } from './job-order.js';
import { JobsRepository } from './jobs.repository.js';
import { checkBacklog } from './policy.js';
import { PrintPlanner } from './print-planner.js';
import { PrintersService } from './printers.service.js';
import { hold, mustHold } from './release/hold.js';
import type { Requester } from './requester.js';
import { askedFrom, settingsAsAsked } from './settings.js';

/** The one way in for jobs, whoever asks. */
@Injectable()
export class JobsService {
  constructor(
    private readonly database: Database,
    private readonly documents: DocumentsService,
    private readonly jobs: JobsRepository,
    private readonly planner: PrintPlanner,
    private readonly printers: PrintersService,
    private readonly storage: StorageService,
  ) {}

  /** When this returns, the document is stored, and the job and its task have committed together. */
  async accept(requester: Requester, order: JobOrder): Promise<Job> {
    const requestHash = hashOf(order);
    const create = (scratch: Scratch) => this.create(scratch, requester, order, requestHash);
    try {
      return await ('file' in order.document
        ? create(scratchOf(order.document.file))
        : withScratch(create));
    } catch (error) {
      // A retry with the same key returns the first job, even if it would now be refused.
      const mayBeRetry = isUniqueViolation(error) || error instanceof Refusal;
      const first =
        mayBeRetry && (await this.findEarlier(requester, order.requestKey, requestHash));
      if (first) return first;
      throw error;
    }
  }

  /**
   * A new job with the same document, printer and settings, under today's policy.
   * One that was held is held again, unless the order gives a time.
   */
  async printAgain(
    requester: Requester,
    id: string,
    order: { requestKey: string; printAt?: Date },
  ): Promise<Job> {
    const job = await this.database.inTenant(requester.organizationId, (tx) =>
      tx.job.findUnique({ where: { id: parseId(id, 'job'), requesterId: requester.id } }),
    );
    if (!job) throw notFound('job');
    if (!job.documentId) throw documentGone();
    const wasHeld = job.heldPages !== null;
    return this.accept(requester, {
      ...order,
      document: { id: job.documentId },
      printerId: job.printerId ?? (wasHeld ? job.heldForId : ''),
      hold: wasHeld && !order.printAt,
      settings: askedFrom(printSettingsSchema.parse(job.settings)),
      name: job.name,
      repeatsJobId: job.id,
    });
  }

  /** For an order that arrived with nobody there to hear a refusal: keeps it as a failed job. */
  async recordRefusal(
    requester: Requester,
    order: { name: string; printerId?: string; requestKey: string; requestHash: string },
    reason: string,
  ): Promise<Job> {
    const { requestKey, requestHash, printerId } = order;
    return (
      (await this.findEarlier(requester, requestKey, requestHash)) ??
      this.database.sqlInTenant(requester.organizationId, async (tx) => {
        const printer = await this.printers
          .get(tx, requester, printerId ?? '')
          .catch((error: unknown) => {
            if (!(error instanceof Refusal)) throw error;
          });
        return this.jobs.create(tx, requester, {
          ...requestedBy(requester),
          requestKey,
          requestHash,
          name: tidyText(order.name, 255),
          printerId: printer?.id ?? null,
          printerName: printer?.name ?? 'an unknown printer',
          settings: settingsAsAsked({}),
          status: 'failed',
          reason,
        });
      })
    );
  }

  async findEarlier(
    requester: Requester,
    requestKey: string,
    requestHash: string,
  ): Promise<Job | undefined> {
    const job = await this.database.inTenant(requester.organizationId, (tx) =>
      tx.job.findUnique({
        where: { requesterId_requestKey: { requesterId: requester.id, requestKey } },
      }),
    );
    if (!job || job.requestHash === requestHash) return job ?? undefined;
    // A member never sees the key, which their form carries.
    const message =
      requester.kind === 'member'
        ? 'This form has already made a job. Look under Jobs, and press Print only if you want another.'
        : 'That key was already used for a different job.';
    throw new Refusal('idempotency_conflict', message, { status: 409 });
  }

  private async create(
    scratch: Scratch,
    requester: Requester,
    order: JobOrder,
    requestHash: string,
  ) {
    const { organizationId } = requester;
    const { document: given, printerId } = order;
    const printAt = checkPrintAt(order.printAt);
    const [printer, existing] = await this.database.readInTenant(organizationId, (tx) =>
      Promise.all([
        printerId === null ? undefined : this.printers.get(tx, requester, printerId),
        'id' in given ? findOwned(tx, requester, given.id) : undefined,
      ]),
    );
    const isHeld = mustHold(requester, { ...order, printAt }, printer);
    const upload =
      'file' in given
        ? await this.documents.inspect(organizationId, scratch, given.file, given)
        : undefined;
    const original = upload ?? existing;
    if (!original) throw documentGone();
    const checked =
      printer && (await this.planner.plan(scratch, printer, original, order.settings));
    // A held job is laid out again for the printer at which it is released.
    const plan = isHeld ? undefined : checked;

    const job = {
      ...requestedBy(requester),
      requestKey: order.requestKey,
      requestHash,
      name: tidyText(order.name ?? '', 255) || original.name,
      repeatsJobId: order.repeatsJobId ?? null,
    };
    const insertRows = async (tx: SqlTx, stored: StoredFile[]) => {
      const uploaded = upload && stored[0];
      const rendition = plan?.rendition && stored.at(-1);
      const documentId = (uploaded ?? existing)?.id ?? '';
      // Awaited first, so that neither limit counts this job as well.
      const columns = plan
        ? await assignPrinter(tx, requester, plan, rendition?.id ?? documentId, printAt)
        : await hold(tx, requester, original, order.settings, checked);
      const [, , , , , created] = await allInOrder(
        requireStillMember(tx, requester),
        checkBacklog(tx, organizationId),
        uploaded
          ? this.storage.insertRow(tx, uploaded, keptForJob(requester, 'job'))
          : retainDocument(tx, documentId),
        rendition && this.storage.insertRow(tx, rendition, keptForJob(requester, 'rendition')),
        plan && wakeSender(tx, plan.printer),
        this.jobs.create(tx, requester, { ...job, ...columns, documentId }),
      );
      return created;
    };
    const files = [upload, plan?.rendition].filter((file) => file !== undefined);
    return this.storage.write(organizationId, files, (stored) =>
      this.database.sqlInTenant(organizationId, (tx) => insertRows(tx, stored)),
    );
  }
}

function requestedBy({ organizationId, kind, id, name }: Requester) {
  return {
    id: randomUUID(),
    organizationId,
    requesterKind: kind,
    requesterId: id,
    requesterName: name,
  };
}

/** An upload can outlast its sender. With the lock, a removal either sees the job or stops it. */
async function requireStillMember(tx: SqlTx, { kind, id }: Requester): Promise<void> {
  if (kind !== 'member') return;
  const found = await tx.$executeRaw`SELECT FROM members WHERE id = ${id}::uuid FOR KEY SHARE`;
  if (found === 0) throw new Refusal('removed', 'You are no longer a member.', { status: 403 });
}
