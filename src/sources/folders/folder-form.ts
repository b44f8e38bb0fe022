import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { parsePageRange } from '../../documents/page-range.js';
import { LIMITS } from '../../documents/processing/limits.js';
import type { WatchedFolder } from '../../generated/prisma/client.js';
import type { Actor } from '../../platform/actor.js';
import type { Tx } from '../../platform/database/database.js';
import { checkbox, optional, parseInput, wholeNumber } from '../../platform/input.js';
import { type OfferedChoice, offerChoices } from '../../printing/pages/offered-choices.js';
import { settingsFor } from '../../printing/policy.js';
import { type Printer, PrintersService } from '../../printing/printers.service.js';
import { type AskedSettings, askedSettings } from '../../printing/settings.js';
import { asRequester } from './folder.js';

const FLOOD_LIMIT = { usual: 20, max: 200 };

const LIMIT = `Enter a number of files from 1 to ${FLOOD_LIMIT.max}.`;
const formSchema = askedSettings.extend({
  printer: z.string('Choose a printer.'),
  floodLimit: optional(wholeNumber(1, FLOOD_LIMIT.max, LIMIT)),
  printsNewVersions: checkbox,
});
const printerField = z.object({ printer: z.string().optional() }).catch({});

export interface FolderFormData {
  printers: Printer[];
  /** Absent until the admin has chosen among several. */
  printer: Printer | undefined;
  choices: OfferedChoice[];
  settings: AskedSettings;
  floodLimit: number;
  printsNewVersions: boolean;
}

/** Which printers there are is the same for every folder. */
const anyFolder = ({ organizationId }: Actor) => asRequester({ organizationId, id: '', name: '' });

/** A folder's printer and settings, to show and to save. */
@Injectable()
export class FolderForm {
  constructor(private readonly printers: PrintersService) {}

  /** `input` is the query or the refused form. Its `printer` replaces the saved one. */
  async describe(
    actor: Actor,
    input: unknown,
    saved?: Pick<WatchedFolder, 'printerId' | 'settings' | 'floodLimit' | 'printsNewVersions'>,
  ): Promise<FolderFormData> {
    const { printers } = await this.printers.list(anyFolder(actor));
    const wanted = printerField.parse(input).printer ?? saved?.printerId;
    const printer =
      printers.length === 1 ? printers[0] : printers.find(({ ids }) => ids.includes(wanted ?? ''));
    const settings = {
      ...askedSettings.parse(saved?.settings ?? {}),
      ...askedSettings.safeParse(input).data,
    };
    const choices = printer ? offerChoices(printer.capabilities, settings) : [];
    const floodLimit = saved?.floodLimit ?? FLOOD_LIMIT.usual;
    const printsNewVersions = saved?.printsNewVersions ?? false;
    return { printers, printer, choices, settings, floodLimit, printsNewVersions };
  }

  /** Refuses now what every file would be refused for later. */
  async read(tx: Tx, actor: Actor, input: unknown) {
    const {
      printer: id,
      floodLimit,
      printsNewVersions,
      ...settings
    } = parseInput(formSchema, input);
    const printer = await this.printers.get(tx, anyFolder(actor), id);
    parsePageRange(settingsFor(printer, settings).pages, LIMITS.pages);
    const data = {
      printerId: printer.id,
      settings,
      floodLimit: floodLimit ?? FLOOD_LIMIT.usual,
      printsNewVersions,
    };
    return { printerName: printer.name, data };
  }
}
