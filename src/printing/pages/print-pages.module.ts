import { Module } from '@nestjs/common';
import { DocumentsController } from '../../documents/documents.controller.js';
import { DocumentsModule } from '../../documents/documents.module.js';
import { PreviewsService } from '../../documents/previews/previews.service.js';
import { OrganizationsModule } from '../../organizations/organizations.module.js';
import { PrintFromModule } from '../print-from.js';
import { PrintingModule } from '../printing.module.js';
import { PosterController } from '../release/poster.controller.js';
import { PosterService } from '../release/poster.service.js';
import { ReleasePageService } from '../release/release-page.service.js';
import { ReleaseController } from '../release/release.controller.js';
import { DraftsService } from './drafts.service.js';
import { JobPagesService } from './job-pages.service.js';
import { JobsController } from './jobs.controller.js';
import { ManifestController } from './manifest.controller.js';
import { Preferences } from './preferences.js';
import { PrintPageService } from './print-page.service.js';
import { PrintController } from './print.controller.js';
import { PrintService } from './print.service.js';

@Module({
  imports: [DocumentsModule, OrganizationsModule, PrintFromModule, PrintingModule],
  controllers: [
    DocumentsController,
    JobsController,
    ManifestController,
    PosterController,
    PrintController,
    ReleaseController,
  ],
  providers: [
    DraftsService,
    JobPagesService,
    PosterService,
    Preferences,
    PreviewsService,
    PrintPageService,
    PrintService,
    ReleasePageService,
  ],
  exports: [DraftsService],
})
export class PrintPagesModule {}
