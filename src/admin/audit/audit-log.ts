import { Injectable } from '@nestjs/common';
import { DateTime } from 'luxon';
import { z } from 'zod';
import { AUDIT_AREAS } from '../../audit/record-audit.js';
import type { Actor, Caller } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { andIf, containing, select, sql } from '../../platform/database/sql.js';
import { optional, parseInput } from '../../platform/input.js';
import { RateLimits } from '../../platform/rate-limits.js';
import { csvFile, type CsvRow, EXPORTS } from '../csv.js';
import { day, IN_ORDER, inOrder, nextDay, startOf, zone } from '../days.js';
import { searchText } from '../search.js';

const PAGE_SIZE = 50;
const EXPORT_BATCH = 2000;

const auditFilter = z
  .object({
    area: optional(z.enum(AUDIT_AREAS, 'Choose one of the areas listed.')),
    who: searchText,
    q: searchText,
    from: day,
    to: day,
    zone,
    /** The id of the last event on the page before. */
    cursor: optional(z.string().regex(/^\d{1,18}$/, 'That cursor did not come from this list.')),
  })
  .refine(inOrder, IN_ORDER);

const auditEntry = z.object({
  id: z.string(),
  createdAt: z.date(),
  action: z.string(),
  summary: z.string(),
  actorKind: z.string(),
  actorId: z.string().nullable(),
  actorName: z.string(),
});

export type AuditFilter = z.infer<typeof auditFilter>;
export type AuditEntry = z.infer<typeof auditEntry>;

export interface AuditExtract {
  filter: AuditFilter;
  areas: readonly string[];
  entries: AuditEntry[];
  next: string | undefined;
}

/** Reads what `recordAudit` wrote, newest first. */
@Injectable()
export class AuditLog {
  constructor(
    private readonly database: Database,
    private readonly rateLimits: RateLimits,
  ) {}

  async page(actor: Actor, query: unknown): Promise<AuditExtract> {
    const filter = parseInput(auditFilter, query);
    const rows = await this.read(actor, filter, PAGE_SIZE + 1);
    const entries = rows.slice(0, PAGE_SIZE);
    const next = rows.length > PAGE_SIZE ? entries.at(-1)?.id : undefined;
    return { filter, areas: AUDIT_AREAS, entries, next };
  }

  async export(caller: Caller, query: unknown) {
    const filter = parseInput(auditFilter, query);
    await this.rateLimits.consume(EXPORTS, caller.organizationId);
    const header = [`Time (${filter.zone})`, 'Who', 'Kind', 'Their id', 'Action', 'What happened'];
    return csvFile(`${caller.slug}-audit-log`, header, this.rows(caller, filter));
  }

  /** Holds a database connection only while it fetches a batch, however slow the reader. */
  private async *rows(actor: Actor, filter: AuditFilter): AsyncGenerator<CsvRow> {
    let cursor: string | undefined;
    do {
      const batch = await this.read(actor, { ...filter, cursor }, EXPORT_BATCH);
      for (const { createdAt, actorName, actorKind, actorId, action, summary } of batch) {
        const time = DateTime.fromJSDate(createdAt, { zone: filter.zone });
        const when = time.toFormat('yyyy-MM-dd HH:mm:ss');
        yield [when, actorName, actorKind, actorId ?? '', action, summary];
      }
      cursor = batch[EXPORT_BATCH - 1]?.id;
    } while (cursor);
  }

  private read({ organizationId }: Actor, filter: AuditFilter, limit: number) {
    const { area, who, q, from, to, zone, cursor } = filter;
    const start = from && startOf(from, zone).toJSDate();
    const end = to && nextDay(startOf(to, zone)).toJSDate();
    const last = sql`SELECT "createdAt", id FROM audit_events WHERE id = ${cursor}::bigint`;
    return this.database.readInTenant(organizationId, (tx) =>
      select(
        tx,
        auditEntry,
        sql`FROM audit_events WHERE "organizationId" = ${organizationId}::uuid
              ${andIf(area, sql`starts_with(action, ${area}::text || '.')`)}
              ${andIf(who, containing(sql`"actorName"`, who))}
              ${andIf(q, containing(sql`summary`, q))}
              ${andIf(start, sql`"createdAt" >= ${start}`)}
              ${andIf(end, sql`"createdAt" < ${end}`)}
              ${andIf(cursor, sql`("createdAt", id) < (${last})`)}
            ORDER BY "createdAt" DESC, id DESC LIMIT ${limit}`,
      ),
    );
  }
}
