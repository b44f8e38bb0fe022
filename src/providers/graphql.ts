import { z } from 'zod';
import type { Reply } from '../platform/outbound/outbound.js';
import { readReply, rejected } from './provider-error.js';

const failure = z.object({ errors: z.array(z.unknown()).min(1) });

/** GraphQL refuses with HTTP 200. Its messages are not shown, so `advice` says what to check. */
export function readData<T>(name: string, reply: Reply, schema: z.ZodType<T>, advice: string): T {
  if (reply.status === 403 || failure.safeParse(reply.json()).success) {
    throw rejected(`${name} refused the query. ${advice}`);
  }
  return readReply(name, reply, z.object({ data: schema })).data;
}
