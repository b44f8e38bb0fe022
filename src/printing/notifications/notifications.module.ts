import { Module } from '@nestjs/common';
import { ConnectionsModule } from '../../connections/connections.module.js';
import { PrintingModule } from '../printing.module.js';
import { CallbackSecrets } from './callback-secrets.js';
import { CallbacksService } from './callbacks.service.js';
import { NotificationsController } from './notifications.controller.js';
import { NotificationsService } from './notifications.service.js';
import { OwnCallbackController } from './own-callback.controller.js';
import { OwnCallbackService } from './own-callback.service.js';

@Module({
  imports: [ConnectionsModule, PrintingModule],
  controllers: [NotificationsController, OwnCallbackController],
  providers: [CallbackSecrets, CallbacksService, NotificationsService, OwnCallbackService],
})
export class NotificationsModule {}
