import { EventEmitter, once } from 'node:events';
import { z } from 'zod';
import type { StandIn, Table } from '../kit/index.js';
import { type Tray, Upload } from '../tray/index.js';
import { inspectDocument } from './document-rules.js';
import type { IppSettings } from './settings.js';

const Job = z.object({
  id: z.number(),
  name: z.string(),
  user: z.string(),
  /** The job attributes as sent, and `document-format`. */
  attributes: z.record(z.string(), z.unknown()),
  /** A job is `pending-held` until it has its document. */
  state: z.enum(['pending-held', 'pending', 'processing', 'completed', 'canceled', 'aborted']),
  reason: z.string().optional(),
  message: z.string().optional(),
  upload: Upload.optional(),
  isPartial: z.boolean().optional(),
  /** In seconds since 1970. */
  createdAt: z.number(),
  endedAt: z.number().optional(),
});
export type IppJob = z.infer<typeof Job>;

type Ending = Pick<IppJob, 'state' | 'reason' | 'message'>;

export const now = () => Math.floor(Date.now() / 1000);

/** One printer's jobs, which it prints one at a time in the order in which their documents came. */
export class Jobs {
  /** A keyword of `printer-state-reasons`, while the printer is stopped. */
  trouble?: string;
  /** The ids of the jobs whose document is arriving. */
  readonly receiving = new Set<number>();
  private stopsReading = false;
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private readonly jobs: Table<IppJob>;
  private readonly failures: Ending[] = [];
  private queue: number[] = [];
  private lastId: number;

  constructor(
    private readonly standIn: StandIn,
    private readonly tray: Tray,
    private readonly settings: IppSettings,
  ) {
    this.jobs = standIn.table('jobs', Job);
    this.lastId = this.all().at(-1)?.id ?? 0;
    for (const job of this.open()) {
      if (job.upload) this.enqueue(job.id, {});
      else this.end(job.id, { state: 'aborted', reason: 'aborted-by-system' });
    }
  }

  /** Oldest first. */
  all(): IppJob[] {
    return this.jobs.all();
  }

  open(): IppJob[] {
    return this.all().filter(({ endedAt }) => endedAt === undefined);
  }

  get(id: number): IppJob | undefined {
    return this.jobs.get(String(id));
  }

  /** The next job to be printed ends like this, and nothing comes out. */
  failNext(state: 'aborted' | 'completed' = 'aborted', reason = 'document-format-error'): void {
    this.failures.push({ state, reason });
  }

  /** As after a power cut: every job is gone, and the next is number 1. */
  forget(): void {
    this.jobs.clear();
    [this.queue, this.lastId] = [[], 0];
  }

  setTrouble(reason: string | undefined, { stopsReading = false } = {}): void {
    [this.trouble, this.stopsReading] = [reason, Boolean(reason) && stopsReading];
    this.changes.emit('trouble');
    this.printNext();
  }

  async untilReading(): Promise<void> {
    while (this.stopsReading) await once(this.changes, 'trouble');
  }

  create(request: Pick<IppJob, 'name' | 'user' | 'attributes'>): IppJob {
    const id = ++this.lastId;
    const job = { ...request, id, state: 'pending-held' as const, createdAt: now() };
    this.jobs.set(String(id), job);
    const expire = () => {
      if (this.get(id) !== job) return;
      if (this.receiving.has(id)) this.standIn.after(this.settings.openJobMs, expire);
      else this.end(id, { state: 'aborted', reason: 'aborted-by-system' });
    };
    this.standIn.after(this.settings.openJobMs, expire);
    return job;
  }

  /** Returns what is wrong with the document, if the job was aborted for it. */
  attach(job: IppJob, bytes: Buffer, format: string | undefined, isPartial: boolean) {
    const attributes = { ...job.attributes, ...(format && { 'document-format': format }) };
    const upload = this.tray.spool(bytes);
    const { pages, fault } = inspectDocument(bytes, upload, attributes, this.settings);
    const changes = { attributes, upload: { ...upload, pages }, ...(isPartial && { isPartial }) };
    if (fault && !isPartial) {
      this.jobs.update(String(job.id), changes);
      this.end(job.id, { state: 'aborted', reason: 'document-format-error', message: fault });
      return fault;
    }
    this.enqueue(job.id, changes);
    return undefined;
  }

  /** Also stands for the printer's own cancel button. */
  cancel(id: number, reason = 'job-canceled-at-device'): void {
    this.end(id, { state: 'canceled', reason });
  }

  private enqueue(id: number, changes: Partial<IppJob>): void {
    this.jobs.update(String(id), { ...changes, state: 'pending' });
    if (this.queue.push(id) === 1) this.printNext();
  }

  private printNext(): void {
    const first = this.get(this.queue[0] ?? 0);
    if (!first) return;
    const job = this.jobs.update(String(first.id), { state: 'processing' });
    // An update makes a new row, so only the latest of a job's timers finds its own.
    this.standIn.after(this.settings.jobMs, () => {
      if (this.get(job.id) === job && !this.trouble) this.print(job);
    });
  }

  private print({ id, name, user, attributes, upload, isPartial }: IppJob): void {
    const failure = this.failures.shift();
    if (upload && !failure) {
      this.tray.add({
        ...upload,
        vendor: 'ipp',
        organization: this.settings.organization,
        account: user,
        printer: this.settings.name,
        printerId: this.settings.name,
        jobId: String(id),
        jobName: name,
        settings: attributes,
        isPartial,
      });
    }
    this.end(id, failure ?? { state: 'completed', reason: 'job-completed-successfully' });
  }

  private end(id: number, ending: Ending): void {
    this.jobs.update(String(id), { ...ending, endedAt: now() });
    const wasPrinting = this.queue[0] === id;
    this.queue = this.queue.filter((other) => other !== id);
    if (wasPrinting) this.printNext();
  }
}
