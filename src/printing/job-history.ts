import { Injectable } from '@nestjs/common';
import { unexpired } from '../documents/documents.repository.js';
import type { Job, JobStatus } from '../generated/prisma/client.js';
import { Database, type Tx } from '../platform/database/database.js';
import { notFound } from '../platform/errors.js';
import { parseId } from '../platform/input.js';
import {
  type Capabilities,
  capabilitiesSchema,
  type Choice,
  CHOICES,
  choicesToSend,
  type PrintSettings,
  printSettingsSchema,
} from '../providers/printing/capabilities.js';
import {
  type JobFilter,
  type JobPage,
  type JobSummary,
  pageOfJobs,
  summaryRow,
} from './job-list.js';
import { isOpen } from './job-status.js';
import { optionOf } from './release/nearest-settings.js';
import type { Requester } from './requester.js';
import { CHOICE_LABELS } from './settings.js';

export interface JobDetail extends JobSummary {
  isOpen: boolean;
  /** Absent once it has been deleted. */
  documentId: string | undefined;
  copies: number;
  settings: [label: string, value: string][];
  timeline: { status: JobStatus; reason: string | null; createdAt: Date }[];
}

@Injectable()
export class JobHistory {
  constructor(private readonly database: Database) {}

  /** Newest first. */
  list(requester: Requester, filter: JobFilter = {}): Promise<JobPage> {
    return this.database.readInTenant(requester.organizationId, (tx) =>
      pageOfJobs(tx, { requesterId: requester.id }, filter),
    );
  }

  /** Everybody's job facts, for an admin. */
  listAll({ organizationId }: Requester, filter: JobFilter = {}): Promise<JobPage> {
    return this.database.readInTenant(organizationId, (tx) =>
      pageOfJobs(tx, { organizationId }, filter),
    );
  }

  async get(requester: Requester, id: string): Promise<JobDetail> {
    const { document, printer, events, ...job } = await this.database.inTenant(
      requester.organizationId,
      async (tx) => {
        const found = await tx.job.findUnique({
          where: { id: parseId(id, 'job'), requesterId: requester.id },
          include: {
            document: { where: unexpired(), select: { id: true } },
            events: {
              select: { status: true, reason: true, createdAt: true },
              orderBy: { id: 'asc' },
            },
          },
        });
        if (!found) throw notFound('job');
        return { ...found, printer: await printerOf(tx, found) };
      },
    );
    const settings = printSettingsSchema.parse(job.settings);
    const capabilities = printer ? capabilitiesSchema.parse(printer.capabilities) : { options: {} };
    return {
      ...summaryRow.parse(job),
      isOpen: isOpen(job.status),
      documentId: document?.id,
      copies: settings.copies,
      settings: [
        ['Range', settings.pages],
        ['Pages per sheet', settings.pagesPerSheet > 1 ? String(settings.pagesPerSheet) : ''],
        ['Orientation', settings.orientation === 'auto' ? '' : settings.orientation],
        ['Scale', settings.scale === 'actual' ? 'Actual size' : ''],
        ...CHOICES.map((name): [string, string] => [
          CHOICE_LABELS[name],
          describeChoice(capabilities, settings, name),
        ]),
      ],
      timeline: events,
    };
  }
}

/** A job's printer or, until it is released, the one that it was held for. */
export async function printerOf(tx: Tx, job: Job) {
  const id = job.releasedAt ? job.printerId : (job.printerId ?? job.heldForId);
  return id ? tx.printer.findUnique({ where: { id } }) : null;
}

function describeChoice(
  capabilities: Pick<Capabilities, 'options'>,
  settings: PrintSettings,
  name: Choice,
): string {
  const value = choicesToSend(settings)[name];
  if (value !== undefined) return optionOf(name, value, capabilities.options).label;
  const isOffered = name !== 'mode' && (capabilities.options[name]?.length ?? 0) > 1;
  return isOffered ? 'Printer’s default' : '';
}
