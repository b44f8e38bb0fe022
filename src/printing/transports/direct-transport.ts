import { Injectable } from '@nestjs/common';
import type { IppDocument } from '../../ipp/client.js';
import { IppPrinter } from '../../ipp/ipp-printer.js';
import type { IppProfile } from '../../ipp/printer-report.js';
import { OutboundError, Outbound } from '../../platform/outbound/outbound.js';
import type { Submission } from '../../providers/printing/print-adapter.js';
import { ProviderError } from '../../providers/provider-error.js';
import type { PrinterRow } from '../printers.repository.js';
import { IppDocuments } from './ipp-documents.js';
import { IPP_TRANSPORT, ippJobFor } from './ipp-job.js';
import { IppPrintersService } from './ipp-printers.service.js';
import type { Transport } from './transport.js';

/** The way to an IPP printer that the portal calls itself. */
@Injectable()
export class DirectTransport {
  constructor(
    private readonly documents: IppDocuments,
    private readonly outbound: Outbound,
    private readonly printers: IppPrintersService,
  ) {}

  async open(row: PrinterRow, profile: IppProfile): Promise<Transport> {
    const printer = new IppPrinter(this.outbound, await this.printers.addressOf(row), profile);
    const prepared = new WeakMap<Submission, IppDocument>();
    const isKnownDown = row.offline || row.problem !== null;

    /** What a job learns of its printer should not wait for the next check to reach the pages. */
    const noticing = async <T>(call: Promise<T>, isDown?: (result: T) => boolean): Promise<T> => {
      try {
        const result = await call;
        if (isDown && isDown(result) !== isKnownDown) await this.printers.refresh(row);
        return result;
      } catch (error) {
        const showsOutage =
          error instanceof ProviderError &&
          (error.code === 'printer_stopped' || error.cause instanceof OutboundError);
        if (showsOutage && !isKnownDown) await this.printers.refresh(row);
        throw error;
      }
    };

    return {
      ...IPP_TRANSPORT,
      stage: async (submission) => {
        const { ticket, raster } = ippJobFor(row, profile, submission);
        // Drawing is costly, and would be repeated for every try at a busy printer.
        if (raster) await noticing(printer.requireIdle());
        const { scratch, file } = submission;
        const document = await this.documents.prepare(row.organizationId, scratch, file, raster);
        prepared.set(submission, document);
        return noticing(printer.stage(ticket, document.size));
      },
      print: (staged, submission) => {
        const document = prepared.get(submission);
        if (!document)
          throw new ProviderError('provider_unavailable', 'The job must be staged again.');
        return printer.print(staged, ippJobFor(row, profile, submission).ticket, document);
      },
      status: (job) => noticing(printer.status(job), ({ status }) => status === 'paused'),
      progress: (staged) => printer.progress(staged),
      cancel: (job) => printer.cancel(job),
    };
  }
}
