import { Injectable } from '@nestjs/common';
import { recordAudit } from '../../audit/record-audit.js';
import type { Actor } from '../../platform/actor.js';
import { advisoryLock, Database, type Tx } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import { tidyText } from '../../platform/input.js';
import type { MergedPrinter } from '../../printing/printers.repository.js';
import { findShared } from './shared-printers.js';

/** What is left out stays as it is. An empty name or place follows what the printer reports. */
export interface PrinterSettings {
  name?: string;
  location?: string;
  access: 'everyone' | 'chosen' | 'hidden';
  members: string[];
  requiresHold?: boolean;
}

/** An admin's choices for a printer. Each is stored on all of the printer's org-wide rows. */
@Injectable()
export class PrinterSettingsService {
  constructor(private readonly database: Database) {}

  /** Returns what changed, in sentences. */
  save(actor: Actor, id: string, settings: PrinterSettings): Promise<string> {
    return this.change(actor, id, async (tx, before) => {
      const { access, requiresHold = before.requiresHold } = settings;
      const memberIds = access === 'everyone' ? [] : [...new Set(settings.members)];
      const memberNames = await namesOfMembers(tx, memberIds);
      const hidden = access === 'hidden';
      const name = tidyText(settings.name ?? before.name, 200);
      const location = tidyText(settings.location ?? before.location, 200);
      for (const row of await tx.printer.findMany({ where: { id: { in: before.ids } } })) {
        await tx.printer.update({
          where: { id: row.id },
          data: {
            name: name || row.reportedName,
            location: location || row.reportedLocation,
            hidden,
            restricted: access === 'chosen',
            allowedMemberIds: memberIds,
            requiresHold,
            isDefault: before.isDefault && !hidden,
          },
        });
      }
      return describeChanges(before, await findShared(tx, before.id), memberNames);
    });
  }

  setDefault(actor: Actor, id: string, isDefault: boolean): Promise<string> {
    return this.change(actor, id, async (tx, printer) => {
      if (printer.isDefault === isDefault) return '';
      if (isDefault && (printer.hidden || printer.holdsJobs)) {
        const message = `Members cannot choose ${printer.name}, so it cannot be the default.`;
        throw new Refusal('not_offered', message);
      }
      const ids = isDefault ? printer.ids : [];
      await tx.$executeRaw`
        UPDATE printers SET "isDefault" = (id = ANY(${ids}::uuid[]))
        WHERE "isDefault" OR id = ANY(${ids}::uuid[])`;
      return isDefault
        ? `Made ${printer.name} the default printer.`
        : `${printer.name} is no longer the default printer.`;
    });
  }

  /** Null leaves it to the printer. */
  setBackSide(actor: Actor, id: string, backSide: MergedPrinter['backSide']): Promise<string> {
    return this.change(actor, id, async (tx, printer) => {
      if (printer.backSide === backSide) return '';
      if (!printer.ippProfile?.raster) {
        throw new Refusal('no_raster', 'Platen does not draw the pages of this printer.');
      }
      await tx.printer.update({ where: { id: printer.id }, data: { backSide } });
      return backSide
        ? `Corrected the back sides of ${printer.name} (IPP’s “${backSide}”).`
        : `Removed the correction of the back sides of ${printer.name}.`;
    });
  }

  /** `write` returns the audit log's summary, or nothing if nothing changed. */
  private change(
    actor: Actor,
    id: string,
    write: (tx: Tx, printer: MergedPrinter) => Promise<string>,
  ): Promise<string> {
    return this.database.inTenant(actor.organizationId, async (tx) => {
      // Two admins who each choose a default would otherwise leave two.
      await advisoryLock(tx, `printers:${actor.organizationId}`);
      const summary = await write(tx, await findShared(tx, id));
      if (summary) await recordAudit(tx, actor, 'printer.changed', summary);
      return summary || 'Nothing has changed.';
    });
  }
}

async function namesOfMembers(tx: Tx, ids: string[]): Promise<string> {
  const members = await tx.member.findMany({
    where: { id: { in: ids }, removedAt: null },
    select: { name: true },
    orderBy: { name: 'asc' },
  });
  if (members.length < ids.length) {
    const message = 'One of those is no longer a member. Save again.';
    throw new Refusal('unknown_member', message, { field: 'members' });
  }
  return tidyText(members.map(({ name }) => name).join(', '), 1000) || 'nobody';
}

function describeChanges(before: MergedPrinter, after: MergedPrinter, memberNames: string): string {
  const { name, location, hidden, restricted, requiresHold } = after;
  const accessOf = (it: MergedPrinter) =>
    it.hidden ? 'hidden' : it.restricted ? it.allowedMemberIds.toSorted().join() : 'everyone';
  const access = restricted ? `Limited ${name} to ${memberNames}.` : `Opened ${name} to everyone.`;
  const changes = [
    name !== before.name && `Renamed ${before.name} to ${name}.`,
    location !== before.location && `Set the place of ${name} to "${location}".`,
    accessOf(after) !== accessOf(before) && (hidden ? `Hid ${name}.` : access),
    after.isDefault !== before.isDefault && 'It is no longer the default printer.',
    requiresHold !== before.requiresHold &&
      (requiresHold
        ? `${name} now holds jobs until they are released.`
        : `${name} now prints jobs at once.`),
  ];
  return changes.filter(Boolean).join(' ');
}
