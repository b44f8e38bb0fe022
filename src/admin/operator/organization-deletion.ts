import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { DisconnectService } from '../../connections/disconnect.service.js';
import { operatorIn } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { sql } from '../../platform/database/sql.js';
import { forgetSessions, forgetTasks } from './leftovers.js';
import { OperatorService } from './operator.service.js';

const JOBS_AT_A_TIME = 10_000;
const DOCUMENTS_AT_A_TIME = 100;

export interface Deletion {
  id: string;
  slug: string;
  revoked: number;
  /** Their tokens are deleted, but the provider did not confirm a revocation. */
  notRevoked: { provider: string; accountName: string }[];
}

/** The organization's own row goes last, so a deletion that was cut short can be run again. */
@Injectable()
export class OrganizationDeletion {
  constructor(
    private readonly connections: DisconnectService,
    private readonly database: Database,
    private readonly operator: OperatorService,
  ) {}

  async delete(givenSlug: string): Promise<Deletion> {
    const { id, slug } = await this.operator.setSuspended(givenSlug, true);
    const revocations = await this.revokeAll(id);
    await this.database.inTenant(id, (tx) => forgetTasks(tx, id));
    await this.deleteInBatches(id);
    await this.database.inTenant(id, async (tx) => {
      // Again, for those that workers have planned since.
      await forgetTasks(tx, id);
      await forgetSessions(tx, id, slug);
      await tx.organization.deleteMany({ where: { id } });
    });
    return { id, slug, ...revocations };
  }

  private async revokeAll(organizationId: string) {
    const connections = await this.database.inTenant(organizationId, (tx) =>
      tx.connection.findMany({
        where: { organizationId, tokens: { not: null } },
        select: { id: true, provider: true, accountName: true },
      }),
    );
    const confirmed = await pLimit(8).map(connections, ({ id }) =>
      this.connections.end(operatorIn(organizationId), id),
    );
    const notRevoked = connections.flatMap(({ provider, accountName }, at) =>
      confirmed[at] ? [] : [{ provider, accountName }],
    );
    return { revoked: connections.length - notRevoked.length, notRevoked };
  }

  /** Left to the cascade, years of jobs would outlast the time limit of one transaction. */
  private async deleteInBatches(id: string): Promise<void> {
    for (const [table, size] of [
      [sql`jobs`, JOBS_AT_A_TIME],
      [sql`documents`, DOCUMENTS_AT_A_TIME],
    ] as const) {
      const deleteSome = () =>
        this.database.inTenant(
          id,
          (tx) => tx.$executeRaw`
            DELETE FROM ${table} WHERE id = ANY(ARRAY(
              SELECT id FROM ${table} WHERE "organizationId" = ${id}::uuid LIMIT ${size}))`,
        );
      while ((await deleteSome()) === size);
    }
  }
}
