import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { warningsOf } from '../../documents/warnings.js';
import type { Job } from '../../generated/prisma/client.js';
import type { Caller } from '../../platform/actor.js';
import { Refusal } from '../../platform/errors.js';
import { checkbox, line, optional, parseInput } from '../../platform/input.js';
import type { IncomingFile } from '../../platform/web/uploads.js';
import { hashOf } from '../job-order.js';
import { JobsService } from '../jobs.service.js';
import { parseAskedSettings } from '../settings.js';
import { type Batch, DraftsService, idsOf, noFile } from './drafts.service.js';
import { Preferences } from './preferences.js';
import {
  about,
  onlyRefusal,
  rangeOf,
  reworded,
  selectedIds,
  type Typed,
  typedFields,
} from './print-form.js';
import { PrintPageService } from './print-page.service.js';
import { parsePrintTime, type PrintTime } from './print-time.js';

const printForm = z.object({
  printer: z.string('Choose a printer.').min(1, 'Choose a printer.'),
  hold: checkbox,
  requestKey: line('a request key', 100),
});

/** The buttons that change the form without printing. Most carry a document's id. */
const button = optional(z.string('Press one button at a time.'));
const buttons = z.object({
  add: button,
  remove: button,
  up: button,
  show: button,
  now: button,
  attachment: button,
  usePaper: button,
});

/** `documents` are those that did not become jobs. */
export interface Sent extends Batch {
  jobs: Job[];
  time?: PrintTime;
  /** About the files that did become jobs. */
  warnings?: string[];
}

/** What the print form's buttons do. */
@Injectable()
export class PrintService {
  constructor(
    private readonly drafts: DraftsService,
    private readonly jobs: JobsService,
    private readonly pages: PrintPageService,
    private readonly preferences: Preferences,
  ) {}

  /** Prints nothing unless every file can be read, since one sent later would be out of order. */
  async print(caller: Caller, form: unknown, uploads: IncomingFile[]): Promise<Sent> {
    const sent: Sent = { ...(await this.receive(caller, form, uploads)), jobs: [] };
    sent.refusal ??= await this.send(caller, form, sent).catch(onlyRefusal);
    const { jobs, refusal, time } = sent;
    const documents = sent.documents.slice(jobs.length);
    const { hold } = typedFields.parse(form);
    if (jobs[0]) await this.preferences.remember(caller, jobs[0], { hold, timeZone: time?.zone });
    if (!refusal) {
      const warnings = jobs.flatMap((job) =>
        warningsOf(job).map(({ message }) => `“${job.name}”: ${message}`),
      );
      return { ...sent, documents, warnings };
    }

    await this.drafts.trim(caller, idsOf(documents));
    const done = jobs.map(({ name }) => `“${name}”`).join(', ');
    const message = `${refusal.message}${done && ` Already sent, and taken off this list: ${done}.`}`;
    return { jobs, documents, refusal: done ? reworded(refusal, message) : refusal };
  }

  /** Stores the uploads and carries out the button that was pressed. */
  async review(
    caller: Caller,
    form: unknown,
    uploads: IncomingFile[],
  ): Promise<Batch & { typed: Typed }> {
    const { add, remove, up, show, now, attachment, usePaper } = parseInput(buttons, form);
    const ids = [...selectedIds(form), ...(add ? [add] : [])].filter((id) => id !== remove);
    const place = ids.indexOf(up ?? '');
    if (place > 0) ids.splice(place - 1, 0, ...ids.splice(place, 1));
    if (remove) await this.drafts.discard(caller, [remove]);

    const fields = z.looseObject({}).catch({}).parse(form);
    fields.paper = usePaper ?? fields.paper;
    const received = await this.receive(caller, { ...fields, document: ids }, uploads);
    const batch = attachment
      ? await this.drafts.addAttachment(caller, form, received, attachment)
      : received;
    if (uploads.length > 0 || attachment) await this.drafts.trim(caller, idsOf(batch.documents));
    const view =
      show ??
      add ??
      batch.documents.find((it) => !received.documents.includes(it))?.id ??
      fields.view;
    return { ...batch, typed: typedFields.parse({ ...fields, view, ...(now && { printAt: '' }) }) };
  }

  /** Stores what came from a phone's share sheet. It takes nothing but the files. */
  async share(caller: Caller, uploads: IncomingFile[]): Promise<Batch> {
    if (uploads.length === 0) return { documents: [], refusal: noFile() };
    const batch = await this.drafts.gather(caller, {}, uploads);
    await this.drafts.trim(caller, idsOf(batch.documents));
    return batch;
  }

  private async receive(caller: Caller, form: unknown, uploads: IncomingFile[]): Promise<Batch> {
    const batch = await this.drafts.gather(caller, form, uploads);
    return this.drafts.applyEncodings(caller, form, batch);
  }

  /** Adds each job to `sent` as it is accepted, so that a refusal halfway hides none. */
  private async send(caller: Caller, form: unknown, sent: Sent): Promise<undefined> {
    const { documents, jobs } = sent;
    if (documents.length === 0) throw noFile();
    const { printer: printerId, hold, requestKey } = parseInput(printForm, form);
    const settings = parseAskedSettings(form);
    sent.time = parsePrintTime(form);
    const typed = typedFields.parse(form);
    const blame = ({ id, name }: { id: string; name: string }, error: unknown) => {
      const refusal = onlyRefusal(error);
      if (refusal.code === 'idempotency_conflict') return refusal;
      const isTheFile = ['file', 'pages', undefined].includes(refusal.field);
      const named = documents.length > 1 && isTheFile ? about(name, refusal) : refusal;
      if (refusal.field !== 'pages') return named;
      return new Refusal(named.code, named.message, { field: rangeOf(typed, id).field });
    };

    // The likeliest fault of a later file is found before the first one goes.
    if (documents.slice(1).some(({ id }) => rangeOf(typed, id).pages)) {
      const { files } = await this.pages.read(caller, typed, documents);
      const wrong = files.find(({ rangeError }) => rangeError);
      if (wrong?.rangeError) {
        throw blame(wrong, new Refusal('bad_page_range', wrong.rangeError, { field: 'pages' }));
      }
    }
    for (const [index, { id, name, upload }] of documents.entries()) {
      const { field, pages } = rangeOf(typed, id);
      const order = {
        document: { id },
        printerId,
        hold,
        settings: { ...settings, pages: field === 'pages' ? settings.pages : pages },
        printAt: sent.time?.at,
        requestKey: index === 0 ? requestKey : `${requestKey}/${index}`,
      };
      // A double click stores an upload twice, so it is known by its content and not by its id.
      const requestHash = upload && hashOf({ ...order, document: { file: upload } });
      const job = await this.jobs
        .accept(caller, { ...order, requestHash })
        .catch((error: unknown) => {
          throw blame({ id, name }, error);
        });
      jobs.push(job);
      if (job.documentId !== id) await this.drafts.discard(caller, [id]);
    }
  }
}
