import { Injectable } from '@nestjs/common';
import type { Job } from '../../generated/prisma/client.js';
import type { Caller } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { capabilitiesSchema, printSettingsSchema } from '../../providers/printing/capabilities.js';
import { underPolicy } from '../policy.js';
import type { Printer } from '../printers.service.js';
import { choicesOf, offerChoices } from './offered-choices.js';
import { type Typed, typedFields } from './print-form.js';

/** A member's last printer and settings. Copies, range, scale and time belong to one print only. */
@Injectable()
export class Preferences {
  constructor(private readonly database: Database) {}

  async recall({ organizationId, id: memberId }: Caller): Promise<Typed> {
    const row = await this.database.inTenant(organizationId, (tx) =>
      tx.printPreference.findUnique({ where: { memberId } }),
    );
    if (!row) return {};
    const { printerId: printer, settings, timeZone } = row;
    return { ...typedFields.parse(settings), printer, timeZone: timeZone ?? undefined };
  }

  remember(
    { organizationId, id: memberId }: Caller,
    job: Job,
    { hold, timeZone }: Pick<Typed, 'hold' | 'timeZone'>,
  ): Promise<void> {
    return this.database.inTenant(organizationId, async (tx) => {
      const id = job.printerId ?? job.heldForId;
      const printer = id && (await tx.printer.findUnique({ where: { id } }));
      if (!printer) return;
      const policy = await tx.printPolicy.findFirst();
      const capabilities = underPolicy(capabilitiesSchema.parse(printer.capabilities), policy);
      const { choices, pagesPerSheet, orientation } = printSettingsSchema.parse(job.settings);
      const unusual = offerChoices(capabilities, choices).filter(
        (it) => it.chosen && it.chosen !== it.usual,
      );
      const settings = {
        ...choicesOf(unusual),
        pagesPerSheet: String(pagesPerSheet),
        orientation,
        hold,
      };
      const data = { printerId: printer.id, settings, timeZone };
      await tx.printPreference.upsert({
        where: { memberId },
        create: { memberId, ...data },
        update: data,
      });
    });
  }
}

/**
 * The last one used, or else the organization's default, or else the one most likely to print
 * anything: online, with most to choose.
 */
export function usualFirst(printers: Printer[], lastId?: string): Printer[] {
  const range = ({ offline, holdsJobs, capabilities }: Printer) =>
    offline ? -2 : holdsJobs ? -1 : Object.values(capabilities.options).flat().length;
  const usual =
    printers.find(({ ids }) => ids.includes(lastId ?? '')) ??
    printers.find(({ isDefault }) => isDefault) ??
    printers.toSorted((a, b) => range(b) - range(a))[0];
  return usual ? [usual, ...printers.filter((it) => it !== usual)] : [];
}
