import { Module } from '@nestjs/common';
import { PrintingModule } from '../printing/printing.module.js';
import { DeviceJobsRepository } from './device-jobs.repository.js';
import { DeviceJobsService } from './device-jobs.service.js';
import { DevicesController } from './devices.controller.js';
import { DevicesService } from './devices.service.js';
import { IppController } from './ipp/ipp.controller.js';
import { IppService } from './ipp/ipp.service.js';

@Module({
  imports: [PrintingModule],
  controllers: [DevicesController, IppController],
  providers: [DeviceJobsRepository, DeviceJobsService, DevicesService, IppService],
})
export class DevicesModule {}
