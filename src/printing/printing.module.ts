import { Module } from '@nestjs/common';
import { ConnectionsModule } from '../connections/connections.module.js';
import { DocumentsModule } from '../documents/documents.module.js';
import { JobActionsService } from './job-actions.service.js';
import { JobHistory } from './job-history.js';
import { JobLedger } from './job-ledger.js';
import { JobsService } from './jobs.service.js';
import { PrinterReadings } from './printer-readings.js';
import { PrintersService } from './printers.service.js';
import { Renditions } from './renditions.js';
import { JobWorker } from './worker/job.worker.js';
import { StrayJobs } from './worker/stray-jobs.js';

const services = [
  JobActionsService,
  JobHistory,
  JobLedger,
  JobsService,
  PrintersService,
  Renditions,
];

@Module({
  imports: [ConnectionsModule, DocumentsModule],
  providers: [...services, JobWorker, PrinterReadings, StrayJobs],
  exports: services,
})
export class PrintingModule {}
