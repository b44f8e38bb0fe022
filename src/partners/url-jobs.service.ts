import { Injectable } from '@nestjs/common';
import type { Job } from '../generated/prisma/client.js';
import { Config } from '../platform/config/config.js';
import { Database } from '../platform/database/database.js';
import { Outbound } from '../platform/outbound/outbound.js';
import { withScratch } from '../platform/scratch.js';
import { sha256 } from '../platform/secrets.js';
import type { IncomingFile } from '../platform/web/uploads.js';
import type { JobOrder } from '../printing/job-order.js';
import { JobsService } from '../printing/jobs.service.js';
import { PrintersService } from '../printing/printers.service.js';
import type { Requester } from '../printing/requester.js';
import { fetchDocument, FetchFailed } from './fetch-document.js';
import type { UploadFields, UrlFields } from './job-request.js';

/** A request is the same if its URL is, whatever that serves by now. No password is hashed. */
export function hashOfFields({ password: _, ...fields }: UrlFields): string {
  return sha256(JSON.stringify(fields));
}

export function orderOf(fields: UploadFields, file: IncomingFile, requestKey: string): JobOrder {
  const { printer: printerId, name, printAt, password, encoding, ...settings } = fields;
  return { document: { file, password, encoding }, printerId, settings, name, printAt, requestKey };
}

/** Turns a document's URL into a job, for the API and for webhooks. */
@Injectable()
export class UrlJobsService {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly outbound: Outbound,
    private readonly printers: PrintersService,
  ) {}

  /** A `printAt` that has passed since `askedAt`, while the request waited, means now. */
  async accept(
    partner: Requester,
    request: UrlFields,
    requestKey: string,
    askedAt = new Date(),
  ): Promise<Job> {
    const { url, ...fields } = request;
    const requestHash = hashOfFields(request);
    // Before the fetch, since a URL may have expired by the time a request is repeated.
    const findEarlier = () => this.jobs.findEarlier(partner, requestKey, requestHash);
    const earlier = await findEarlier();
    if (earlier) return earlier;
    await this.database.readInTenant(partner.organizationId, (tx) =>
      this.printers.get(tx, partner, fields.printer),
    );
    return withScratch(async (scratch) => {
      const file = await fetchDocument(this.outbound, scratch, url, this.config.maxUploadBytes);
      const { printAt, ...order } = orderOf(fields, file, requestKey);
      const isDue = printAt && printAt >= askedAt && printAt <= new Date();
      return this.jobs.accept(partner, {
        ...order,
        printAt: isDue ? undefined : printAt,
        requestHash,
      });
    }).catch(async (error: unknown) => {
      // A twin request may have used up a URL that works once.
      const twin = error instanceof FetchFailed && (await findEarlier());
      if (twin) return twin;
      throw error;
    });
  }
}
