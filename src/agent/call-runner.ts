import { IppPrinter } from '../ipp/ipp-printer.js';
import { PlatenError } from '../platform/errors.js';
import { type Outbound, OutboundError } from '../platform/outbound/outbound.js';
import {
  type Call,
  type CallRequest,
  faultOf,
  requestSchema,
} from '../printing/transports/agents/protocol.js';
import { ProviderError, rejected } from '../providers/provider-error.js';
import { codeOf } from './data-folder.js';
import { type JobRecords, JournaledPrinter } from './journaled-printer.js';
import type { PortalClient } from './portal-client.js';
import type { Printers } from './printers.js';

/** Carries out the portal's calls at the printers. */
export class CallRunner {
  constructor(
    private readonly outbound: Outbound,
    private readonly portal: PortalClient,
    private readonly printers: Printers,
    private readonly records: JobRecords,
    private readonly stop: AbortSignal,
  ) {}

  /** Returns the answer to send, whatever happens. */
  async run({ id, request }: Call): Promise<object> {
    try {
      return { result: await this.dispatch(id, this.admit(request)) };
    } catch (error) {
      if (error instanceof ProviderError) return { fault: faultOf(error) };
      console.error('A call failed:', error);
      const message = `The printer’s agent has a problem (${codeOf(error)}).`;
      const fault = new ProviderError('provider_unavailable', message, { maybeDone: true });
      return { fault: faultOf(fault) };
    }
  }

  private admit(given: unknown): CallRequest {
    const request = requestSchema.safeParse(given).data;
    if (!request) {
      const message = 'The printer’s agent does not understand this portal. Update the agent.';
      throw new ProviderError('provider_unavailable', message);
    }
    if (this.printers.mayCall(request.printer.uri)) return request;
    throw rejected('The agent no longer serves this printer.');
  }

  private async dispatch(id: string, request: CallRequest): Promise<unknown> {
    const { uri, certificate, profile } = request.printer;
    const ipp = new IppPrinter(this.outbound, { uri, certificate, allow: 'any' }, profile);
    const printer = new JournaledPrinter(ipp, uri, this.records);
    // The regular check makes up for a report that fails.
    const notice = (isTroubled: boolean) =>
      void this.printers.notice(uri, isTroubled).catch(() => undefined);
    try {
      switch (request.method) {
        case 'stage':
          return await printer.stage(request.ticket, request.isRaster, (file) =>
            this.download(id, file),
          );
        case 'print':
          return await printer.print(request.job, request.ticket);
        case 'progress':
          return await printer.progress(request.job);
        case 'cancel':
          return await printer.cancel(request.job);
        case 'status': {
          const status = await printer.status(request.job);
          notice(status.status === 'paused');
          return status;
        }
      }
    } catch (error) {
      const showsOutage =
        error instanceof ProviderError &&
        (error.code === 'printer_stopped' || error.cause instanceof OutboundError);
      if (showsOutage) notice(true);
      throw error;
    }
  }

  private download(id: string, file: string): Promise<number> {
    return this.portal.download(id, file, this.stop).catch((error: unknown) => {
      if (error instanceof ProviderError) throw error;
      const why = error instanceof PlatenError ? error.message : `The cause is ${codeOf(error)}.`;
      const message = `The printer’s agent could not fetch the document. ${why}`;
      throw new ProviderError('provider_unavailable', message);
    });
  }
}
