// Reads the printers that an admin manages: all but those that only personal connections reach.
import { suppliesSchema } from '../../ipp/printer-report.js';
import type { Tx } from '../../platform/database/database.js';
import { notFound } from '../../platform/errors.js';
import { parseId } from '../../platform/input.js';
import { type MergedPrinter, reachablePrinters } from '../../printing/printers.repository.js';

export interface PrinterState {
  tone: 'good' | 'warn' | 'bad';
  label: string;
  /** Why it cannot print, if it cannot. */
  detail?: string;
  /** Where to mend that, under the organization's path. */
  link?: { path: string; label: string };
}

export type SharedPrinter = Awaited<ReturnType<typeof sharedPrinters>>[number];

/** `providerNames` holds the providers that are turned on. With an id, that printer or none. */
export async function sharedPrinters(tx: Tx, providerNames: Map<string, string>, id?: string) {
  const printers = await reachablePrinters(tx, { memberId: null, id });
  const rows = await tx.printer.findMany({
    where: { id: { in: printers.map((it) => it.id) } },
    select: {
      id: true,
      supplies: true,
      checkedAt: true,
      newCertificate: true,
      agent: { select: { name: true } },
      connection: { select: { problem: true, printersReadAt: true } },
    },
  });
  const rowsById = new Map(rows.map((row) => [row.id, row]));
  return printers.flatMap((printer) => {
    const row = rowsById.get(printer.id);
    if (!row) return [];
    const { agent, connection, newCertificate } = row;
    const providerName = providerNames.get(printer.provider);
    return {
      ...printer,
      newCertificate,
      isDirect: !agent && !connection,
      supplies: suppliesSchema.parse(row.supplies),
      checkedAt: connection ? connection.printersReadAt : row.checkedAt,
      reachedBy: connection
        ? (providerName ?? printer.provider)
        : agent
          ? `Agent ${agent.name}`
          : 'IPP, directly',
      state: providerName
        ? stateOf(printer, newCertificate, connection?.problem)
        : providerOff(printer.provider),
    };
  });
}

/** For a change, which needs no more than the printer's rows and settings. */
export async function findShared(tx: Tx, id: string): Promise<MergedPrinter> {
  const [printer] = await reachablePrinters(tx, { memberId: null, id: parseId(id, 'printer') });
  if (!printer) throw notFound('printer');
  return printer;
}

/** Leaves out those that an admin has ignored, which are hidden. */
export function countAwaitingApproval(tx: Tx): Promise<number> {
  return tx.printer.count({ where: { awaitsApproval: true, listed: true, hidden: false } });
}

function stateOf(
  { connectionId, connectionStatus, agentId, offline, problem }: MergedPrinter,
  newCertificate: string | null,
  connectionProblem: string | null | undefined,
): PrinterState {
  if (connectionStatus === 'needs_reconnect') {
    const detail = connectionProblem ?? 'Its account must be connected again.';
    const link = { path: '/connections', label: 'Reconnect' };
    return { tone: 'bad', label: 'Needs reconnecting', detail, link };
  }
  if (newCertificate) {
    const detail = 'It presents another certificate. Its jobs wait until an admin trusts that.';
    return { tone: 'bad', label: 'New certificate', detail };
  }
  if (offline) {
    const link = agentId ? { path: '/admin/agents', label: 'See the agents' } : undefined;
    return { tone: 'warn', label: 'Offline', detail: problem ?? 'The printer is offline.', link };
  }
  if (problem) return { tone: 'bad', label: 'Needs attention', detail: problem };
  // A provider does not say whether a printer is ready.
  return { tone: 'good', label: connectionId ? 'Connected' : 'Ready' };
}

function providerOff(provider: string): PrinterState {
  const link = { path: `/admin/providers/${provider}`, label: 'Turn it on' };
  return { tone: 'warn', label: 'Turned off', detail: 'Its provider is turned off.', link };
}
