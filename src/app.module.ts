import { type DynamicModule, Module } from '@nestjs/common';
import { AdminModule } from './admin/admin.module.js';
import { ConnectionsModule } from './connections/connections.module.js';
import { DevicesModule } from './devices/devices.module.js';
import { AccountModule } from './identity/account/account.module.js';
import { IdentityModule } from './identity/identity.module.js';
import { PartnersModule } from './partners/partners.module.js';
import { PlatformModule } from './platform/platform.module.js';
import type { Runtime } from './platform/runtime.js';
import { NotificationsModule } from './printing/notifications/notifications.module.js';
import { PrintPagesModule } from './printing/pages/print-pages.module.js';
import type { Catalog } from './providers/catalog.js';
import { ProvidersModule } from './providers/providers.module.js';
import { ScanningModule } from './scanning/scanning.module.js';
import { FoldersModule } from './sources/folders/folders.module.js';
import { SourcesModule } from './sources/sources.module.js';

@Module({
  imports: [
    IdentityModule,
    ConnectionsModule,
    PrintPagesModule,
    NotificationsModule,
    ScanningModule,
    DevicesModule,
    PartnersModule,
    AccountModule,
    AdminModule,
    SourcesModule,
    FoldersModule,
  ],
})
export class AppModule {
  static forRoot(runtime: Runtime, catalog: Catalog): DynamicModule {
    return {
      module: AppModule,
      imports: [
        PlatformModule.forRoot(runtime, catalog.operatorOrigins),
        ProvidersModule.forRoot(catalog),
      ],
    };
  }
}
