import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { documentGone } from '../documents/document-gone.js';
import { DocumentStore, type InspectedFile } from '../documents/document-store.js';
import { DocumentsService, findOwned } from '../documents/documents.service.js';
import type { Document, Job } from '../generated/prisma/client.js';
import { Database, isUniqueViolation } from '../platform/database/database.js';
import type { SqlTx } from '../platform/database/sql.js';
import { Refusal } from '../platform/errors.js';
import { tidyText } from '../platform/input.js';
import { type Scratch, scratchOf, withScratch } from '../platform/scratch.js';
import type { PrintSettings } from '../providers/printing/capabilities.js';
import { checkBacklog } from './backlog.js';
import { JobLedger } from './job-ledger.js';
import { checkPrintAt, hashOf, type JobOrder } from './job-order.js';
import { checkAllowance, settingsFor } from './policy.js';
import { type Printer, PrintersService } from './printers.service.js';
import { Renditions } from './renditions.js';
import type { Requester } from './requester.js';

/** An order that has passed every check that needs no lock. */
interface Plan {
  printer: Printer;
  settings: PrintSettings;
  printAt: Date | undefined;
  original: Document | InspectedFile;
  rendition: InspectedFile | undefined;
}

/** The one way in for jobs, whoever asks. */
@Injectable()
export class JobsService {
  constructor(
    private readonly database: Database,
    private readonly documents: DocumentsService,
    private readonly ledger: JobLedger,
    private readonly printers: PrintersService,
    private readonly renditions: Renditions,
    private readonly store: DocumentStore,
  ) {}

  /** When this returns, the document, the job and its queue entry have committed together. */
  async accept(requester: Requester, order: JobOrder): Promise<Job> {
    const requestHash = hashOf(order);
    const { document } = order;
    const planAndCommit = async (scratch: Scratch) => {
      const plan = await this.plan(scratch, requester, order);
      return this.store.inTurn(plan.original.size + (plan.rendition?.size ?? 0), () =>
        this.database.sqlInTenant(requester.organizationId, (tx) =>
          this.commit(tx, requester, { ...order, requestHash }, plan),
        ),
      );
    };
    try {
      return await ('file' in document
        ? planAndCommit(scratchOf(document.file))
        : withScratch(planAndCommit));
    } catch (error) {
      // A repeat meets its twin's key, or a refusal that the twin was in time to avoid.
      const mayBeRepeat = isUniqueViolation(error) || error instanceof Refusal;
      const twin =
        mayBeRepeat && (await this.findEarlier(requester, order.requestKey, requestHash));
      if (twin) return twin;
      throw error;
    }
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
        return this.ledger.open(tx, requester, {
          ...requestedBy(requester),
          requestKey,
          requestHash,
          name: tidyText(order.name, 255),
          printerId: printer?.id,
          printerName: printer?.name ?? 'an unknown printer',
          settings: { choices: {}, copies: 1, pages: '', pagesPerSheet: 1, orientation: 'auto' },
          totalPages: 0,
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

  private async plan(scratch: Scratch, requester: Requester, order: JobOrder): Promise<Plan> {
    const printAt = checkPrintAt(order.printAt);
    const { document } = order;
    const { organizationId } = requester;
    const [printer, stored] = await this.database.readInTenant(organizationId, (tx) =>
      Promise.all([
        this.printers.get(tx, requester, order.printerId),
        'id' in document ? findOwned(tx, requester, document.id) : undefined,
      ]),
    );
    const settings = settingsFor(printer, order.settings);
    const original =
      'file' in document
        ? await this.documents.inspect(organizationId, scratch, document.file, document)
        : stored;
    if (!original) throw documentGone();
    const path = () =>
      'path' in original ? Promise.resolve(original.path) : this.store.copyTo(scratch, original);
    // An allowance needs a page count, which an Office file has only once it is laid out.
    const accepts =
      printer.policy?.monthlyPages && this.renditions.canCountOffice()
        ? ['pdf']
        : printer.capabilities.accepts;
    const target = { ...printer, capabilities: { ...printer.capabilities, accepts } };
    const rendition = await this.renditions.make(
      organizationId,
      scratch,
      original,
      path,
      target,
      settings,
    );
    return { printer, settings, printAt, original, rendition };
  }

  private async commit(
    tx: SqlTx,
    requester: Requester,
    order: JobOrder & { requestHash: string },
    plan: Plan,
  ) {
    const { organizationId } = requester;
    const { printer, settings, printAt, original, rendition } = plan;
    const { pageCount } = rendition ?? original;
    const totalPages = (pageCount ?? 1) * settings.copies;
    await requireStillMember(tx, requester);
    await checkAllowance(tx, requester, printer.policy, totalPages);

    const placement = { organizationId, ownerId: requester.id, expiresAt: null, keepUntil: null };
    const [backlog, document] = await Promise.all([
      checkBacklog(tx, organizationId),
      'path' in original
        ? this.store.write(tx, original, { ...placement, origin: 'job' })
        : keep(tx, original),
    ]);
    const output = rendition
      ? await this.store.write(tx, rendition, { ...placement, origin: 'rendition' })
      : document;
    const { requestKey, requestHash, afterJobId, repeatsJobId } = order;
    return this.ledger.open(
      tx,
      requester,
      {
        ...requestedBy(requester),
        requestKey,
        requestHash,
        name: tidyText(order.name ?? '', 255) || document.name,
        documentId: document.id,
        outputId: output.id,
        printerId: printer.id,
        printerName: printer.name,
        settings,
        pageCount,
        totalPages,
        status: printAt ? 'scheduled' : 'queued',
        printAt,
        afterJobId,
        repeatsJobId,
      },
      // An organization's backlog goes behind the first jobs of every other.
      { priority: backlog },
    );
  }
}

function requestedBy({ kind, id, name }: Requester) {
  return { id: randomUUID(), requesterKind: kind, requesterId: id, requesterName: name };
}

/** An upload can outlast its sender. With the lock, a removal either sees the job or stops it. */
async function requireStillMember(tx: SqlTx, { kind, id }: Requester): Promise<void> {
  if (kind !== 'member') return;
  const found = await tx.$executeRaw`SELECT FROM members WHERE id = ${id}::uuid FOR KEY SHARE`;
  if (found === 0) throw new Refusal('removed', 'You are no longer a member.', { status: 403 });
}

/** Stops a stored document from expiring while the job is open. */
async function keep(tx: SqlTx, document: Document): Promise<Pick<Document, 'id' | 'name'>> {
  const count = await tx.$executeRaw`
    UPDATE documents SET "expiresAt" = NULL, origin = CASE origin WHEN 'draft' THEN 'job' ELSE origin END
    WHERE id = ${document.id}::uuid`;
  if (count === 0) throw documentGone();
  return document;
}
