import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { PreviewsService } from '../../documents/previews/previews.service.js';
import type { Document } from '../../generated/prisma/client.js';
import type { Caller } from '../../platform/actor.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import type { PrintSettings } from '../../providers/printing/capabilities.js';
import { checkPrintAt } from '../job-order.js';
import { allowanceOf, readPolicy } from '../policy.js';
import { PrintFrom } from '../print-from.js';
import { type Printer, type PrinterList, PrintersService } from '../printers.service.js';
import { mustHold } from '../release/hold.js';
import { askedSettings, checkScale, parseAskedSettings } from '../settings.js';
import { DraftsService, idsOf, MAX_DRAFTS } from './drafts.service.js';
import {
  choicesOf,
  offerChoices,
  offerDocumentChoices,
  type OfferedChoice,
} from './offered-choices.js';
import { Preferences, usualFirst } from './preferences.js';
import { MAX_FILES, onlyRefusal, rangeOf, type Typed } from './print-form.js';
import { planFile, type PlannedFile } from './print-plan.js';
import { parsePrintTime, TIME_ZONES } from './print-time.js';

export interface PrintPageData extends PrinterList {
  requestKey: string;
  /** Absent only when the member has no printer. */
  printer?: Printer;
  /** The printer that was wanted is gone, and `printer` stands in for it. */
  isStandIn: boolean;
  typed: Typed;
  /** What is wrong with `typed`, by field, found before anyone presses Print. */
  errors: Record<string, string>;
  choices: OfferedChoice[];
  settings: PrintSettings;
  files: PlannedFile[];
  waiting: Pick<Document, 'id' | 'name' | 'createdAt'>[];
  /** There are places, other than their device, that the member can print from. */
  hasSource: boolean;
  when?: string;
  /** The jobs will wait until they are released, by the member's choice or the printer's rule. */
  isHeld: boolean;
  timeZones: string[];
  allowance?: { left: number; of: number };
  limits: { files: number; drafts: number; bytes: number };
}

/** Works out everything that the print page shows, with script and without. */
@Injectable()
export class PrintPageService {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly drafts: DraftsService,
    private readonly preferences: Preferences,
    private readonly previews: PreviewsService,
    private readonly printers: PrintersService,
    private readonly printFrom: PrintFrom,
  ) {}

  async read(caller: Caller, given: Typed, documents: Document[]): Promise<PrintPageData> {
    const [list, last, waiting, allowance, hasSource] = await Promise.all([
      this.printers.list(caller),
      this.preferences.recall(caller),
      this.drafts.waiting(caller, idsOf(documents)),
      this.allowance(caller),
      this.printFrom.isOffered(caller),
    ]);
    // A form that names its printer is one in use, where an empty field means the default.
    const typed = { ...(given.printer ? { timeZone: last.timeZone } : last), ...given };
    const printers = usualFirst(list.printers, last.printer);
    const wanted = printers.find(({ ids }) => ids.includes(typed.printer ?? ''));
    const printer = wanted ?? printers[0];
    const layout = layoutSettings(typed);
    const arePhotos = layout.pagesPerSheet === 1 && documents.every(isPhoto);
    const offer = arePhotos ? offerChoices : offerDocumentChoices;
    const choices = printer ? offer(printer.capabilities, typed) : [];
    const settings = { ...layout, choices: choicesOf(choices) };
    const papers = choices.find(({ name }) => name === 'paper')?.options ?? [];
    const plan = (document: Document, { capabilities }: Printer) => {
      const pages = rangeOf(typed, document.id).pages?.trim() ?? '';
      return planFile(this.previews, document, capabilities, { ...settings, pages }, papers);
    };
    const files = await Promise.all(printer ? documents.map((it) => plan(it, printer)) : []);
    return {
      ...list,
      ...check(typed, files, printer),
      isHeld: typed.hold === 'on' || printer?.requiresHold === true,
      requestKey: randomUUID(),
      printers,
      printer,
      isStandIn: typed.printer !== undefined && !wanted,
      typed,
      choices,
      settings,
      files,
      waiting: waiting.map(({ id, name, createdAt }) => ({ id, name, createdAt })),
      hasSource,
      timeZones: TIME_ZONES,
      allowance,
      limits: { files: MAX_FILES, drafts: MAX_DRAFTS, bytes: this.config.maxUploadBytes },
    };
  }

  private allowance(caller: Caller) {
    return this.database.sqlInTenant(caller.organizationId, async (tx) =>
      allowanceOf(tx, caller, await readPolicy(tx)),
    );
  }
}

function isPhoto({ kind, pageCount }: Document): boolean {
  return kind === 'image' && pageCount === 1;
}

/** For the preview, which goes on with the default where a field is wrong. */
function layoutSettings(typed: Typed): Omit<PrintSettings, 'choices'> {
  const { copies, pagesPerSheet, orientation, scale } = askedSettings.shape;
  return {
    copies: copies.safeParse(typed.copies).data ?? 1,
    pages: typed.pages?.trim() ?? '',
    pagesPerSheet: pagesPerSheet.safeParse(typed.pagesPerSheet).data ?? 1,
    orientation: orientation.safeParse(typed.orientation).data ?? 'auto',
    scale: scale.safeParse(typed.scale).data ?? 'fit',
  };
}

function check(
  typed: Typed,
  files: PlannedFile[],
  printer?: Printer,
): Pick<PrintPageData, 'errors' | 'when'> {
  const errors: Record<string, string> = {};
  const attempt = <T>(read: () => T) => {
    try {
      return read();
    } catch (error) {
      const { field = '', message } = onlyRefusal(error);
      errors[field] = message;
      return undefined;
    }
  };
  for (const { id, name, rangeError } of files) {
    const { field } = rangeOf(typed, id);
    const isShared = field === 'pages' && files.length > 1;
    if (rangeError) errors[field] ??= isShared ? `“${name}”: ${rangeError}` : rangeError;
  }
  attempt(() => checkScale(layoutSettings(typed)));
  attempt(() => parseAskedSettings(typed));
  const time = attempt(() => parsePrintTime(typed));
  const printAt = attempt(() => checkPrintAt(time?.at));
  attempt(() => mustHold({ kind: 'member' }, { hold: typed.hold === 'on', printAt }, printer));
  return { errors, when: printAt && !errors.printAt ? time?.words : undefined };
}
