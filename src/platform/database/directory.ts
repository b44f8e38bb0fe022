import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { Prisma } from '../../generated/prisma/client.js';
import { rowRef } from '../queue/task.js';
import { Database, type Tx } from './database.js';

const organizationFacts = { id: true, slug: true, name: true, suspendedAt: true } as const;

export type OrganizationFacts = Prisma.OrganizationGetPayload<{ select: typeof organizationFacts }>;

/** Every query that crosses tenants. They return names and ids; the work happens in a tenant. */
@Injectable()
export class Directory {
  constructor(private readonly database: Database) {}

  organization(slug: string): Promise<OrganizationFacts | null> {
    return this.across((tx) =>
      tx.organization.findUnique({ where: { slug }, select: organizationFacts }),
    );
  }

  organizations(take?: number): Promise<OrganizationFacts[]> {
    return this.across((tx) =>
      tx.organization.findMany({ select: organizationFacts, orderBy: { slug: 'asc' }, take }),
    );
  }

  /** A shared client has one callback, which names a job but no organization. */
  openJobsKnownAs(vendorJobHash: string): Promise<{ id: string; organizationId: string }[]> {
    return this.across((tx) =>
      tx.job.findMany({
        where: { vendorJobHash, endedAt: null },
        select: { id: true, organizationId: true },
      }),
    );
  }

  /** The open jobs that no task of this name will come back to. */
  async jobsWithout(task: string): Promise<z.infer<typeof rowRef>[]> {
    const rows = await this.across(
      (tx) => tx.$queryRaw`
        SELECT id, "organizationId" FROM jobs WHERE "endedAt" IS NULL AND NOT EXISTS (
          SELECT FROM graphile_worker.jobs task WHERE task.key = ${task} || ':' || jobs.id
            AND (task.attempts < task.max_attempts OR task.locked_at IS NOT NULL))
        ORDER BY "createdAt"`,
    );
    return z.array(rowRef).parse(rows);
  }

  /** A shared client's notification names a store's accounts, but no organization. */
  folderSubscriptionsOf(
    accountHashes: string[],
  ): Promise<{ id: string; organizationId: string }[]> {
    return this.across((tx) =>
      tx.folderSubscription.findMany({
        where: { accountHash: { in: accountHashes } },
        select: { id: true, organizationId: true },
      }),
    );
  }

  /** Empties every table that called `platen_expire` of its expired rows. */
  async deleteExpiredRows(): Promise<void> {
    const tables = await this.database.shared.$queryRaw`
      SELECT polrelid::regclass::text AS name FROM pg_policy WHERE polname = 'sweep_expired'`;
    for (const { name } of z.array(z.object({ name: z.string() })).parse(tables)) {
      await this.across(
        (tx) => tx.$executeRaw`DELETE FROM ${Prisma.raw(name)} WHERE "expiresAt" < now()`,
      );
    }
  }

  private across<T>(query: (tx: Tx) => Promise<T>): Promise<T> {
    return this.database.shared.$transaction(async (tx) => {
      await tx.$executeRaw`SELECT set_config('platen.directory', 'on', true)`;
      return query(tx);
    });
  }
}
