import { Module } from '@nestjs/common';
import { ConnectionsModule } from '../connections/connections.module.js';
import { DocumentsModule } from '../documents/documents.module.js';
import { LoginsModule } from '../identity/logins.module.js';
import { OrganizationsModule } from '../organizations/organizations.module.js';
import { PrintingModule } from '../printing/printing.module.js';
import { AuditLog } from './audit/audit-log.js';
import { AuditController } from './audit/audit.controller.js';
import { AllJobsController } from './jobs/all-jobs.controller.js';
import { MemberList } from './members/member-list.js';
import { MemberRemoval } from './members/member-removal.js';
import { MembersController } from './members/members.controller.js';
import { MembersService } from './members/members.service.js';
import { OperatorService } from './operator/operator.service.js';
import { OrganizationDeletion } from './operator/organization-deletion.js';
import { OverviewController } from './overview/overview.controller.js';
import { OverviewService } from './overview/overview.service.js';
import { PolicyController } from './policy/policy.controller.js';
import { LocaleService } from './policy/locale.service.js';
import { PolicyService } from './policy/policy.service.js';
import { RetentionService } from './policy/retention.service.js';
import { PrinterActionsService } from './printers/printer-actions.service.js';
import { PrinterPagesService } from './printers/printer-pages.service.js';
import { PrinterSettingsService } from './printers/printer-settings.service.js';
import { PrintersController } from './printers/printers.controller.js';
import { TestPageService } from './printers/test-page.service.js';
import { UsageController } from './usage/usage.controller.js';
import { UsageService } from './usage/usage.service.js';

@Module({
  imports: [ConnectionsModule, DocumentsModule, LoginsModule, OrganizationsModule, PrintingModule],
  controllers: [
    AllJobsController,
    AuditController,
    MembersController,
    OverviewController,
    PolicyController,
    PrintersController,
    UsageController,
  ],
  providers: [
    AuditLog,
    MemberList,
    MemberRemoval,
    MembersService,
    OperatorService,
    OrganizationDeletion,
    OverviewService,
    LocaleService,
    PolicyService,
    PrinterActionsService,
    PrinterPagesService,
    PrinterSettingsService,
    RetentionService,
    TestPageService,
    UsageService,
  ],
})
export class AdminModule {}
