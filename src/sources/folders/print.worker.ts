import { Injectable, type OnModuleInit } from '@nestjs/common';
import type { Job, Prisma } from '../../generated/prisma/client.js';
import { Database } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import { Queue } from '../../platform/queue/queue.js';
import { withScratch } from '../../platform/scratch.js';
import { sha256 } from '../../platform/secrets.js';
import { DAY, HOUR, MINUTE } from '../../platform/time.js';
import { JobsService } from '../../printing/jobs.service.js';
import { askedSettings } from '../../printing/settings.js';
import { ProviderError } from '../../providers/provider-error.js';
import { SourceFiles } from '../source-files.js';
import { asRequester } from './folder.js';
import { Stores } from './stores.js';
import { printTask, printWaiting, type Target } from './tasks.js';

const RETRY_MS = { least: 5000, most: 15 * MINUTE };

/** How long a file waits for a cause to pass. Any other cause fails it at once. */
const PATIENCE_MS = new Map([
  ['provider_unavailable', 3 * DAY],
  ['needs_connection', 3 * DAY],
  ['client_rejected', 3 * DAY],
  ['printer_not_found', 3 * DAY],
  ['busy', 3 * DAY],
  ['too_many_jobs', 3 * DAY],
  ['quota_exceeded', 3 * DAY],
  ['still_empty', HOUR],
]);

const include = { organization: true, folder: { include: { subscription: true } } } as const;
type WaitingFile = Prisma.FolderFileGetPayload<{ include: typeof include }>;

/** Turns a waiting file into a job. The request key makes a second run find the first one's job. */
@Injectable()
export class PrintWorker implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly files: SourceFiles,
    private readonly jobs: JobsService,
    private readonly queue: Queue,
    private readonly stores: Stores,
  ) {}

  onModuleInit(): void {
    this.queue.handle(printTask, (target) => this.print(target));
  }

  private async print({ organizationId, id }: Target): Promise<void> {
    const file = await this.database.inTenant(organizationId, (tx) =>
      tx.folderFile.findFirst({ where: { id: BigInt(id), state: 'waiting' }, include }),
    );
    if (!file) return;
    if (file.organization.suspendedAt) return this.wait(file, null, RETRY_MS.most);

    const { folder, name, storeId, repeats } = file;
    const requester = asRequester(folder);
    // The content is no part of the hash: an edit between two runs must not make a second job.
    const key = sha256(`${repeats}:${storeId}`);
    const order = { name, printerId: folder.printerId ?? '', requestKey: key, requestHash: key };
    let job = await this.jobs.findEarlier(requester, key, key);
    try {
      job ??= await this.accept(file, order);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const waited = Date.now() - file.waitingSince.getTime();
      const patience = PATIENCE_MS.get(error.code);
      if (patience && waited < patience)
        return this.wait(file, error.message, backOff(error, waited));
      job = await this.jobs.recordRefusal(requester, order, error.message);
    }
    // Whatever its state is by now: a flood may have held it while it was being downloaded.
    const data = { state: 'ordered', jobId: job.id, problem: null } as const;
    await this.database.inTenant(organizationId, (tx) =>
      tx.folderFile.updateMany({ where: { id: file.id, repeats }, data }),
    );
  }

  private async accept(
    { folder, storeId: id }: WaitingFile,
    order: { name: string; printerId: string; requestKey: string; requestHash: string },
  ): Promise<Job> {
    const { provider, api, source } = await this.stores.open(folder.subscription);
    return withScratch(async (scratch) => {
      const file = await this.files.fetch(folder.organizationId, scratch, (maxBytes) =>
        source.fetch(api, { id, maxBytes }),
      );
      // Some stores list a file as soon as its upload starts.
      if (file.size === 0)
        throw new Refusal('still_empty', `The file is empty in ${provider.name}.`);
      const settings = askedSettings.parse(folder.settings);
      return this.jobs.accept(asRequester(folder), { ...order, settings, document: { file } });
    });
  }

  private wait({ organizationId, id }: WaitingFile, problem: string | null, waitMs: number) {
    return this.database.inTenant(organizationId, async (tx) => {
      await tx.folderFile.updateMany({ where: { id, state: 'waiting' }, data: { problem } });
      await printWaiting(tx, { id }, waitMs);
    });
  }
}

/** Waiting as long again as it has waited so far doubles the gaps. */
function backOff(error: Refusal, waitedMs: number): number {
  const asked = error instanceof ProviderError ? (error.retryAfterMs ?? 0) : 0;
  return Math.max(RETRY_MS.least, Math.min(waitedMs, RETRY_MS.most), asked);
}
