import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { JobStatus } from '../../generated/prisma/client.js';
import { formatIn } from '../../ipp/capabilities.js';
import { DOCUMENT_FORMAT } from '../../ipp/codes.js';
import { type Actor, systemIn } from '../../platform/actor.js';
import { Database, type Tx } from '../../platform/database/database.js';
import { query, sql } from '../../platform/database/sql.js';
import { notFound } from '../../platform/errors.js';
import { parseId } from '../../platform/input.js';
import { PrintersService } from '../../printing/printers.service.js';
import { CHOICE_LABELS } from '../../printing/settings.js';
import { Catalog } from '../../providers/catalog.js';
import { CHOICES } from '../../providers/printing/capabilities.js';
import { membersMatching } from '../members/member-list.js';
import { backSidesFor } from './back-sides.js';
import { countAwaitingApproval, type SharedPrinter, sharedPrinters } from './shared-printers.js';

const PAGE_SIZE = 50;
const MAX_OFFERED_MEMBERS = 200;

const SHOWN = {
  trouble: ({ state, supplies }) => state.tone !== 'good' || supplies.some((it) => it.isLow),
  limited: ({ hidden, restricted }) => hidden || restricted,
} satisfies Record<string, (printer: SharedPrinter) => boolean>;

export interface PrinterFilter {
  q?: string;
  show?: keyof typeof SHOWN;
  page: number;
}

export type PrintersPageData = Awaited<ReturnType<PrinterPagesService['list']>>;
export type PrinterPageData = Awaited<ReturnType<PrinterPagesService['get']>>;
export type LastJob = z.infer<typeof lastJobRow>;

/** Works out what the list of printers and each printer's page show. */
@Injectable()
export class PrinterPagesService {
  constructor(
    private readonly catalog: Catalog,
    private readonly database: Database,
    private readonly printers: PrintersService,
  ) {}

  async list({ organizationId }: Actor, filter: PrinterFilter) {
    const problems = await this.printers.refreshStale(systemIn(organizationId));
    return this.database.inTenant(organizationId, async (tx) => {
      const providerNames = await this.printers.providerNames(tx);
      const all = await sharedPrinters(tx, providerNames);
      const matching = all.filter((printer) => matches(printer, filter));
      const lastPage = Math.max(1, Math.ceil(matching.length / PAGE_SIZE));
      const page = Math.min(filter.page, lastPage);
      const shown = matching.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE);
      const lastJobs = await lastJobsOf(tx, shown);
      return {
        filter: { ...filter, page },
        problems,
        total: all.length,
        matching: matching.length,
        hasMore: page < lastPage,
        printers: shown.map((printer) => ({ ...printer, lastJob: lastJobs.get(printer.id) })),
        awaitingApproval: await countAwaitingApproval(tx),
        providers: this.catalog.providers
          .filter(({ printing }) => printing)
          .map(({ id, name }) => ({ id, name, isOn: providerNames.has(id) })),
      };
    });
  }

  /** `q` searches the members that can be chosen. */
  get({ organizationId }: Actor, id: string, q?: string) {
    return this.database.inTenant(organizationId, async (tx) => {
      const providerNames = await this.printers.providerNames(tx);
      const [printer] = await sharedPrinters(tx, providerNames, parseId(id, 'printer'));
      if (!printer) throw notFound('printer');
      const { ids, capabilities, allowedMemberIds } = printer;
      const isDuplex = capabilities.options.sides?.some(({ value }) => value !== 'one') ?? false;
      const raster = rasterOf(printer);
      const connections = await tx.connection.findMany({
        where: {
          status: { not: 'disconnected' },
          printers: { some: { id: { in: ids }, listed: true } },
        },
        select: { accountName: true },
        orderBy: { connectedAt: 'asc' },
      });
      return {
        printer,
        accounts: connections.map(({ accountName }) => accountName),
        lastJob: (await lastJobsOf(tx, [printer])).get(printer.id),
        abilities: CHOICES.map((choice): [string, string] => [
          CHOICE_LABELS[choice],
          capabilities.options[choice]?.map(({ label }) => label).join(' · ') ?? '',
        ]),
        format: formatSentTo(printer),
        /** Empty unless Platen draws the printer's back sides. */
        backSides: isDuplex && raster ? backSidesFor(raster.backSide) : [],
        members: await membersToChoose(tx, organizationId, allowedMemberIds, q),
        openJobs: await tx.job.count({ where: { printerId: printer.id, endedAt: null } }),
        folders: await tx.watchedFolder.findMany({
          where: { printerId: printer.id },
          select: { id: true, name: true },
        }),
        requestKey: randomUUID(),
      };
    });
  }
}

/** Undefined for a printer that is sent PDF. */
function rasterOf({ ippProfile }: SharedPrinter) {
  return ippProfile && !formatIn(ippProfile, DOCUMENT_FORMAT.pdf) ? ippProfile.raster : undefined;
}

export function formatSentTo(printer: SharedPrinter): string | undefined {
  const raster = rasterOf(printer);
  if (raster) return { pwg: 'PWG Raster', urf: 'Apple Raster (URF)' }[raster.format];
  return printer.ippProfile ? 'PDF' : undefined;
}

function matches(printer: SharedPrinter, { q = '', show }: PrinterFilter): boolean {
  const plain = (text: string) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  const { name, location, reachedBy, ippProfile, vendorId } = printer;
  const network = ippProfile ? [vendorId, ippProfile.model] : [];
  const text = plain([name, location, reachedBy, ...network].join(' '));
  const words = plain(q).split(/\s+/);
  return words.every((word) => text.includes(word)) && (!show || SHOWN[show](printer));
}

const lastJobRow = z.object({
  printerId: z.string(),
  name: z.string(),
  requesterName: z.string(),
  status: z.enum(JobStatus),
  reason: z.string().nullable(),
  createdAt: z.date(),
});

/** By printer id. A job counts whichever connection it took, as it does under All jobs. */
async function lastJobsOf(tx: Tx, printers: SharedPrinter[]): Promise<Map<string, LastJob>> {
  const jobs = await query(
    tx,
    lastJobRow,
    sql`SELECT DISTINCT ON (p.id) p.id AS "printerId",
          j.name, j."requesterName", j.status::text, j.reason, j."createdAt"
        FROM printers p
        JOIN printers same ON same."vendorId" = p."vendorId" AND same.provider = p.provider
          AND (same.id = p.id OR same."connectionId" IS NOT NULL)
        CROSS JOIN LATERAL (
          SELECT * FROM jobs WHERE "printerId" = same.id ORDER BY "createdAt" DESC LIMIT 1) j
        WHERE p.id = ANY(${printers.map(({ id }) => id)}::uuid[])
        ORDER BY p.id, j."createdAt" DESC`,
  );
  return new Map(jobs.map((job) => [job.printerId, job]));
}

async function membersToChoose(tx: Tx, organizationId: string, chosenIds: string[], q?: string) {
  const byName = {
    select: { id: true, name: true, email: true },
    orderBy: { name: 'asc' },
  } as const;
  const chosen = await tx.member.findMany({ where: { id: { in: chosenIds } }, ...byName });
  const others = await tx.member.findMany({
    where: { ...membersMatching(organizationId, q), id: { notIn: chosenIds } },
    take: MAX_OFFERED_MEMBERS + 1,
    ...byName,
  });
  return {
    q,
    offered: [...chosen, ...others.slice(0, MAX_OFFERED_MEMBERS)],
    hasMore: others.length > MAX_OFFERED_MEMBERS,
  };
}
