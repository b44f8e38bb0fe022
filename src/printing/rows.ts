// The rows that every job reads by SQL. The compiler holds each to its Prisma model.
import { z } from 'zod';
import {
  type Job,
  JobStatus,
  PolicyRule,
  type Printer,
  type PrintPolicy,
} from '../generated/prisma/client.js';
import { bytes, json } from '../platform/database/sql.js';
import { capabilitiesSchema } from '../providers/printing/capabilities.js';

export const jobRow = z.object({
  id: z.string(),
  organizationId: z.string(),
  requesterKind: z.string(),
  requesterId: z.string(),
  requesterName: z.string(),
  requestKey: z.string(),
  requestHash: z.string(),
  name: z.string(),
  documentId: z.string().nullable(),
  outputId: z.string().nullable(),
  printerId: z.string().nullable(),
  printerName: z.string(),
  settings: json,
  pageCount: z.number().nullable(),
  totalPages: z.number(),
  status: z.enum(JobStatus),
  reason: z.string().nullable(),
  afterJobId: z.string().nullable(),
  repeatsJobId: z.string().nullable(),
  printAt: z.date().nullable(),
  vendorJob: bytes.nullable(),
  vendorJobHash: z.string().nullable(),
  printCalledAt: z.date().nullable(),
  sentAt: z.date().nullable(),
  attempts: z.number(),
  version: z.number(),
  createdAt: z.date(),
  endedAt: z.date().nullable(),
}) satisfies z.ZodType<Job>;

export const printerRow = z.object({
  id: z.string(),
  connectionId: z.string(),
  vendorId: z.string(),
  name: z.string(),
  location: z.string(),
  capabilities: capabilitiesSchema,
  offline: z.boolean(),
  holdsJobs: z.boolean(),
}) satisfies z.ZodType<Partial<Omit<Printer, 'capabilities'>>>;

export const policyRow = z.object({
  organizationId: z.string(),
  maxCopies: z.number().nullable(),
  mono: z.enum(PolicyRule),
  twoSided: z.enum(PolicyRule),
  monthlyPages: z.number().nullable(),
}) satisfies z.ZodType<PrintPolicy>;
