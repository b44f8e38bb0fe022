import { z } from 'zod';
import { type Document, DocumentKind, DocumentOrigin } from '../generated/prisma/client.js';

export const documentRow = z.object({
  id: z.string(),
  organizationId: z.string(),
  ownerId: z.string(),
  origin: z.enum(DocumentOrigin),
  name: z.string(),
  kind: z.enum(DocumentKind),
  extension: z.string(),
  mediaType: z.string(),
  encoding: z.string().nullable(),
  pageCount: z.number().nullable(),
  warnings: z.array(z.string()),
  size: z.number(),
  keepUntil: z.date().nullable(),
  expiresAt: z.date().nullable(),
  createdAt: z.date(),
}) satisfies z.ZodType<Document>;
