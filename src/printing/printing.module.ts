import { Module } from '@nestjs/common';
import { ConnectionsModule } from '../connections/connections.module.js';
import { DocumentsModule } from '../documents/documents.module.js';
import { FollowWorker } from './dispatch/follow.worker.js';
import { JobSweeper } from './dispatch/job-sweeper.js';
import { SendWorker } from './dispatch/send.worker.js';
import { JobCancellationService } from './job-cancellation.service.js';
import { JobHistory } from './job-history.js';
import { JobsRepository } from './jobs.repository.js';
import { JobsService } from './jobs.service.js';
import { PrintPlanner } from './print-planner.js';
import { PrintersService } from './printers.service.js';
import { ReleaseService } from './release/release.service.js';
import { AgentsModule } from './transports/agents/agents.module.js';
import { DirectTransport } from './transports/direct-transport.js';
import { IppDocuments } from './transports/ipp-documents.js';
import { IppPrintersService } from './transports/ipp-printers.service.js';
import { PrinterDiscovery } from './transports/printer-discovery.js';
import { TransportsService } from './transports/transports.service.js';

const services = [
  IppPrintersService,
  JobCancellationService,
  JobHistory,
  JobsRepository,
  JobsService,
  PrintersService,
  ReleaseService,
];

@Module({
  imports: [AgentsModule, ConnectionsModule, DocumentsModule],
  providers: [
    ...services,
    DirectTransport,
    FollowWorker,
    IppDocuments,
    JobSweeper,
    PrinterDiscovery,
    PrintPlanner,
    SendWorker,
    TransportsService,
  ],
  exports: services,
})
export class PrintingModule {}
