import { Module } from '@nestjs/common';
import { DocumentsModule } from '../../../documents/documents.module.js';
import { IppDocuments } from '../ipp-documents.js';
import { AgentApiController } from './agent-api.controller.js';
import { AgentCalls } from './agent-calls.js';
import { AgentPolls } from './agent-polls.js';
import { AgentPresence } from './agent-presence.js';
import { AgentPrintersService } from './agent-printers.service.js';
import { AgentTransport } from './agent-transport.js';
import { AgentsController } from './agents.controller.js';
import { AgentsService } from './agents.service.js';
import { CallNotifications } from './call-notifications.js';
import { DocumentDownloads } from './document-downloads.js';

@Module({
  imports: [DocumentsModule],
  controllers: [AgentApiController, AgentsController],
  providers: [
    AgentCalls,
    AgentPolls,
    AgentPresence,
    AgentPrintersService,
    AgentsService,
    AgentTransport,
    CallNotifications,
    DocumentDownloads,
    IppDocuments,
  ],
  exports: [AgentsService, AgentTransport],
})
export class AgentsModule {}
