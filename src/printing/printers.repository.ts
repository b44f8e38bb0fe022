import { z } from 'zod';
import type { Printer } from '../generated/prisma/client.js';
import { BACK_SIDES, ippProfileSchema } from '../ipp/printer-report.js';
import { andIf, select, sql, type SqlTx } from '../platform/database/sql.js';
import { tidyText } from '../platform/input.js';
import { capabilitiesSchema } from '../providers/printing/capabilities.js';
import type { Requester } from './requester.js';

const printerRow = z.object({
  id: z.string(),
  organizationId: z.string(),
  provider: z.string(),
  connectionId: z.string().nullable(),
  agentId: z.string().nullable(),
  vendorId: z.string(),
  name: z.string(),
  location: z.string(),
  capabilities: capabilitiesSchema,
  offline: z.boolean(),
  holdsJobs: z.boolean(),
  notifiedAt: z.date().nullable(),
  isDefault: z.boolean(),
  requiresHold: z.boolean(),
  problem: z.string().nullable(),
  ippProfile: ippProfileSchema.nullable(),
  backSide: z.enum(BACK_SIDES).nullable(),
  certificate: z.string().nullable(),
  addedByOperator: z.boolean(),
}) satisfies z.ZodType<Partial<Omit<Printer, 'capabilities' | 'ippProfile'>>>;

export type PrinterRow = z.infer<typeof printerRow>;

export async function findPrinter(tx: SqlTx, id: string | null): Promise<PrinterRow | undefined> {
  const [printer] = await select(tx, printerRow, sql`FROM printers WHERE id = ${id}::uuid`);
  return printer;
}

type Names = Pick<Printer, 'name' | 'location' | 'reportedName' | 'reportedLocation'>;

/** A printer is called what it reports, until an admin chooses another name or place. */
export function namesAfterReport(before: Names | undefined, name: string, location: string): Names {
  const reportedName = tidyText(name, 200);
  const reportedLocation = tidyText(location, 200);
  const isRenamed = before && before.name !== before.reportedName;
  const isPlaced = before && before.location !== before.reportedLocation;
  return {
    reportedName,
    reportedLocation,
    name: isRenamed ? before.name : reportedName,
    location: isPlaced ? before.location : reportedLocation,
  };
}

const permittedPrinter = printerRow.extend({ orgWide: z.boolean() });

/**
 * The printers that a requester may use, by name. With an id, that one or none.
 * A printer is personal if it is reached through a personal connection, and otherwise org-wide.
 * An org-wide pull queue holds jobs for the connected account, so a member could not release theirs.
 */
export function permittedPrinters(tx: SqlTx, requester: Requester, onlyId?: string) {
  const { kind, id, printerIds } = requester;
  const memberId = kind === 'member' ? id : null;
  return select(
    tx,
    permittedPrinter,
    sql`FROM (
          SELECT p.*, c."memberId" IS NULL AS "orgWide"
          FROM printers p LEFT JOIN connections c ON c.id = p."connectionId"
          WHERE c.status IS DISTINCT FROM 'disconnected'
            AND (c."memberId" IS NULL OR c."memberId" = ${memberId}::uuid)
        ) reachable
        WHERE listed AND NOT hidden AND NOT "awaitsApproval"
          ${andIf(memberId, sql`(NOT restricted OR ${memberId}::uuid = ANY("allowedMemberIds"))`)}
          ${andIf(memberId, sql`NOT ("holdsJobs" AND "orgWide")`)}
          ${andIf(printerIds, sql`id = ANY(${printerIds}::uuid[])`)}
          ${andIf(onlyId, sql`id = ${onlyId}::uuid`)}
        ORDER BY name, id`,
  );
}
