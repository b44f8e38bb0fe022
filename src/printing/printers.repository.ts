import { z } from 'zod';
import { ConnectionStatus, type Printer } from '../generated/prisma/client.js';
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

const routeRow = printerRow.extend({
  reportedName: z.string(),
  reportedLocation: z.string(),
  listed: z.boolean(),
  hidden: z.boolean(),
  restricted: z.boolean(),
  allowedMemberIds: z
    .array(z.string())
    .nullable()
    .transform((ids) => ids ?? []),
  /** False only for a personal connection's. */
  orgWide: z.boolean(),
  connectionStatus: z.enum(ConnectionStatus).nullable(),
});

/** One way to reach a printer. A provider's printer has a row for each connection that lists it. */
type Route = z.infer<typeof routeRow>;

/** A printer's best route, with the admin's choices from all its org-wide ones. */
export interface MergedPrinter extends Route {
  /** Of all its routes. Each names this printer, also when its connection no longer works. */
  ids: string[];
}

interface Scope {
  /** Adds this member's personal connections. */
  memberId: string | null;
  /** Only the printer that has this id, in lower case. */
  id?: string;
  /** The routes to take, where they work. */
  preferredIds?: readonly string[];
}

const byName = new Intl.Collator('en', { numeric: true });

/** Each printer once, by name, whoever may use it. */
export async function reachablePrinters(tx: SqlTx, scope: Scope): Promise<MergedPrinter[]> {
  const { memberId, id } = scope;
  const routes = await select(
    tx,
    routeRow,
    sql`FROM (
          SELECT p.*, c."memberId" IS NULL AS "orgWide", c.status::text AS "connectionStatus", c."connectedAt"
          FROM printers p LEFT JOIN connections c ON c.id = p."connectionId"
          WHERE (c."memberId" IS NULL OR c."memberId" = ${memberId}::uuid) AND NOT "awaitsApproval"
            ${andIf(id, sql`"vendorId" = (SELECT "vendorId" FROM printers WHERE id = ${id}::uuid)`)}
        ) routes
        ORDER BY "orgWide", "connectedAt", id`,
  );
  const byPrinter = new Map<string, Route[]>();
  for (const route of routes) {
    // An IPP address identifies no printer, since private addresses repeat between networks.
    const key = route.connectionId ? `${route.provider} ${route.vendorId}` : route.id;
    byPrinter.set(key, [...(byPrinter.get(key) ?? []), route]);
  }
  return [...byPrinter.values()]
    .flatMap((same) => merge(same, scope) ?? [])
    .filter(({ ids }) => !id || ids.includes(id))
    .sort((a, b) => byName.compare(a.name, b.name) || byName.compare(a.id, b.id));
}

/** `routes` has personal ones first, and then the oldest connection's. */
function merge(routes: Route[], { memberId, id, preferredIds }: Scope): MergedPrinter | undefined {
  const current = routes.filter((it) => it.listed && it.connectionStatus !== 'disconnected');
  // An org-wide pull queue holds jobs for the connected account, so a member could not release theirs.
  const usable = current.filter((it) => !(memberId && it.holdsJobs && it.orgWide));
  const working = usable.filter((it) => it.connectionStatus !== 'needs_reconnect');
  const candidates = working.length > 0 ? working : usable;
  const best =
    candidates.find((it) => it.id === id) ??
    candidates.find((it) => preferredIds?.includes(it.id)) ??
    candidates[0];
  if (!best) return undefined;

  // A new connection's row has no choices yet, so any row's choice counts. They lapse when no
  // org-wide connection is left, because no admin could undo them then.
  const shared = current.some((it) => it.orgWide) ? routes.filter((it) => it.orgWide) : [];
  const limited = shared.filter((it) => it.restricted || it.hidden);
  return {
    ...best,
    ids: routes.map((it) => it.id),
    name: (shared.find((it) => it.name !== it.reportedName) ?? best).name,
    location: (shared.find((it) => it.location !== it.reportedLocation) ?? best).location,
    hidden: shared.some((it) => it.hidden),
    restricted: shared.some((it) => it.restricted),
    allowedMemberIds: [...new Set(limited.flatMap((it) => it.allowedMemberIds))],
    isDefault: shared.some((it) => it.isDefault),
    requiresHold: shared.some((it) => it.requiresHold),
  };
}

/** The printers that a requester may use, by name. With an id, that one or none. */
export async function permittedPrinters(
  tx: SqlTx,
  { kind, id: requesterId, printerIds, printsTestPage }: Requester,
  onlyId?: string,
): Promise<MergedPrinter[]> {
  const memberId = kind === 'member' && !printsTestPage ? requesterId : null;
  const id = onlyId?.toLowerCase();
  const printers = await reachablePrinters(tx, { memberId, id, preferredIds: printerIds });
  if (printsTestPage) return printers.map((printer) => ({ ...printer, requiresHold: false }));
  return printers.filter(
    ({ hidden, restricted, allowedMemberIds, ids }) =>
      !hidden &&
      (!memberId || !restricted || allowedMemberIds.includes(memberId)) &&
      (!printerIds || ids.some((it) => printerIds.includes(it))),
  );
}
