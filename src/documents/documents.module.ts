import { Module } from '@nestjs/common';
import { Chunks } from './chunks.js';
import { DocumentStore } from './document-store.js';
import { DocumentsService } from './documents.service.js';
import { DocumentProcessor } from './processing/document-processor.js';

@Module({
  providers: [Chunks, DocumentProcessor, DocumentStore, DocumentsService],
  exports: [DocumentProcessor, DocumentStore, DocumentsService],
})
export class DocumentsModule {}
