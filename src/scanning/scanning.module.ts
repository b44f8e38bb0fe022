import { Module } from '@nestjs/common';
import { ConnectionsModule } from '../connections/connections.module.js';
import { DocumentsModule } from '../documents/documents.module.js';
import { DestinationsService } from './destinations.service.js';
import { InboxesService } from './inboxes.service.js';
import { IntakeController } from './intake.controller.js';
import { IntakeService } from './intake.service.js';
import { ScannersController } from './scanners.controller.js';
import { ScannersService } from './scanners.service.js';
import { ScansController } from './scans.controller.js';
import { ScansService } from './scans.service.js';

@Module({
  imports: [ConnectionsModule, DocumentsModule],
  controllers: [IntakeController, ScannersController, ScansController],
  providers: [DestinationsService, InboxesService, IntakeService, ScannersService, ScansService],
})
export class ScanningModule {}
