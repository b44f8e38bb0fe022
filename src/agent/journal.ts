import { randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import pLimit from 'p-limit';
import { z } from 'zod';
import { DAY } from '../platform/time.js';
import { faultSchema } from '../printing/transports/agents/protocol.js';
import { type VendorJob, vendorJobSchema } from '../providers/printing/print-adapter.js';
import { parseJson, readIfPresent, replaceFile } from './data-folder.js';

/** Longer than the longest deadline that a portal can give a job. */
const KEPT_MS = 8 * DAY;
const MAX_ENTRIES = 10_000;

const stepSchema = z.discriminatedUnion('state', [
  /** The printer's job is open, and has been sent nothing. */
  z.object({ state: z.literal('staged') }),
  /** It was given up before anything was sent, and never will be printed. */
  z.object({ state: z.literal('lapsed') }),
  /** The document may have been sent. */
  z.object({ state: z.literal('begun') }),
  z.object({ state: z.literal('sent'), result: vendorJobSchema }),
  z.object({ state: z.literal('failed'), fault: faultSchema }),
]);
export type Step = z.infer<typeof stepSchema>;

const entrySchema = z.object({
  uri: z.string(),
  job: vendorJobSchema,
  step: stepSchema,
  at: z.number(),
});
type Entry = z.infer<typeof entrySchema>;

const headSchema = z.object({ id: z.guid() });

/** A printer gives the same ids again after a restart, so the time of staging is part of the key. */
export function keyOf(uri: string, { id, acceptedAt, sent }: VendorJob): string {
  return JSON.stringify([uri, id, acceptedAt, sent?.name]);
}

/**
 * How far each job has come, as lines of JSON of which a job's last counts. A job that is missing
 * proves nothing, so to forget one is always safe.
 */
export class Journal {
  private readonly entries = new Map<string, Entry>();
  private readonly inTurn = pLimit(1);
  private appended = 0;
  private prunedAt = 0;

  private constructor(
    private readonly file: string,
    /** Tells the portal this journal from that of another process with the same token. */
    readonly id: string,
    readonly wasDamaged: boolean,
  ) {}

  static async open(file: string): Promise<Journal> {
    const lines = ((await readIfPresent(file)) ?? '').split('\n');
    // What follows the last line break is a torn write, on which nothing was done.
    const [head, ...rest] = lines.slice(0, -1).map(parseJson);
    const entries = rest.map((line) => entrySchema.safeParse(line).data);
    const id = headSchema.safeParse(head).data?.id ?? randomUUID();
    const journal = new Journal(file, id, entries.includes(undefined));
    for (const entry of entries) if (entry) journal.remember(entry);
    // A damaged line may have said that one of these was begun.
    for (const [key, { step }] of journal.entries) {
      if (journal.wasDamaged && step.state === 'staged') journal.entries.delete(key);
    }
    await journal.prune();
    return journal;
  }

  stepOf(uri: string, job: VendorJob): Step | undefined {
    return this.entries.get(keyOf(uri, job))?.step;
  }

  stagedAt(uri: string): VendorJob[] {
    return [...this.entries.values()]
      .filter((entry) => entry.uri === uri && entry.step.state === 'staged')
      .map(({ job }) => job);
  }

  /** `stepOf` gives the new step at once. Resolves when it is on disk. */
  record(uri: string, job: VendorJob, step: Step): Promise<void> {
    const entry = { uri, job, step, at: Date.now() };
    this.remember(entry);
    return this.inTurn(async () => {
      if (this.appended >= MAX_ENTRIES || Date.now() > this.prunedAt + DAY) return this.prune();
      try {
        await this.append(entry);
      } catch (error) {
        // Part of the line may have been written, so the next record writes the file anew.
        this.prunedAt = 0;
        throw error;
      }
    });
  }

  private remember(entry: Entry): void {
    const key = keyOf(entry.uri, entry.job);
    // Keeps the map in the order of last change.
    this.entries.delete(key);
    this.entries.set(key, entry);
  }

  private async append(entry: Entry): Promise<void> {
    const file = await open(this.file, constants.O_WRONLY | constants.O_APPEND);
    try {
      await file.appendFile(`${JSON.stringify(entry)}\n`);
      await file.datasync();
      this.appended++;
    } finally {
      await file.close();
    }
  }

  private async prune(): Promise<void> {
    for (const [key, { at }] of this.entries) {
      if (this.entries.size > MAX_ENTRIES || at < Date.now() - KEPT_MS) this.entries.delete(key);
    }
    const lines = [{ id: this.id }, ...this.entries.values()].map((it) => JSON.stringify(it));
    await replaceFile(this.file, `${lines.join('\n')}\n`);
    this.appended = 0;
    this.prunedAt = Date.now();
  }
}
