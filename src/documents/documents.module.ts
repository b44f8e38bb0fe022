import { Module } from '@nestjs/common';
import { DocumentsService } from './documents.service.js';
import { DocumentProcessor } from './processing/document-processor.js';
import { Rasterizer } from './rasterizer.js';
import { PostgresStore } from './storage/postgres-store.js';
import { StorageMaintenanceService } from './storage/storage-maintenance.service.js';
import { StorageService } from './storage/storage.service.js';

const services = [
  DocumentProcessor,
  DocumentsService,
  Rasterizer,
  StorageMaintenanceService,
  StorageService,
];

@Module({ providers: [...services, PostgresStore], exports: services })
export class DocumentsModule {}
