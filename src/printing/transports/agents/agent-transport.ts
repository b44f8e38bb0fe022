import { Injectable } from '@nestjs/common';
import type { IppProfile } from '../../../ipp/printer-report.js';
import type { PrinterRow } from '../../printers.repository.js';
import { IPP_TRANSPORT, ippJobFor } from '../ipp-job.js';
import type { Transport } from '../transport.js';
import { AgentCalls } from './agent-calls.js';
import { RESULTS } from './protocol.js';

/** The way to an IPP printer that an agent calls. Each method is one call to that agent. */
@Injectable()
export class AgentTransport {
  constructor(private readonly calls: AgentCalls) {}

  async open(row: PrinterRow, agentId: string, profile: IppProfile): Promise<Transport> {
    const { calls } = this;
    const agent = { organizationId: row.organizationId, id: agentId };
    // Refused here, a job stays `queued` and never shows as being sent.
    if (row.offline) await calls.requireOnline(agent);
    const printer = { uri: row.vendorId, certificate: row.certificate, profile };
    return {
      ...IPP_TRANSPORT,
      stage: async (submission) => {
        const { ticket, raster } = ippJobFor(row, profile, submission);
        const request = { method: 'stage', printer, ticket, isRaster: Boolean(raster) } as const;
        return calls.call(agent, request, RESULTS.job, { id: submission.file.id, raster });
      },
      print: async (job, submission) => {
        const { ticket } = ippJobFor(row, profile, submission);
        return calls.call(agent, { method: 'print', printer, ticket, job }, RESULTS.job);
      },
      status: (job) => calls.call(agent, { method: 'status', printer, job }, RESULTS.status),
      progress: (job) => calls.call(agent, { method: 'progress', printer, job }, RESULTS.progress),
      cancel: (job) => calls.call(agent, { method: 'cancel', printer, job }, RESULTS.cancel),
    };
  }
}
