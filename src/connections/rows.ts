// The rows that every job reads by SQL. The compiler holds each to its Prisma model.
import { z } from 'zod';
import {
  type Client,
  ClientMode,
  type Connection,
  ConnectionStatus,
} from '../generated/prisma/client.js';
import { bytes, json } from '../platform/database/sql.js';

export const clientRow = z.object({
  id: z.string(),
  organizationId: z.string(),
  provider: z.string(),
  mode: z.enum(ClientMode),
  settings: json,
  secrets: bytes,
}) satisfies z.ZodType<Client>;

export const connectionRow = z.object({
  id: z.string(),
  organizationId: z.string(),
  memberId: z.string().nullable(),
  provider: z.string(),
  grant: z.string(),
  clientKey: z.string(),
  accountId: z.string(),
  accountName: z.string(),
  accountDetails: json,
  connectedBy: z.string(),
  status: z.enum(ConnectionStatus),
  problem: z.string().nullable(),
  tokens: bytes.nullable(),
  version: z.number(),
  refreshingAt: z.date().nullable(),
  printersReadAt: z.date().nullable(),
  connectedAt: z.date(),
}) satisfies z.ZodType<Connection>;
