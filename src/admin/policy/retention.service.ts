import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { count } from '../../../views/components/values.js';
import { recordAudit } from '../../audit/record-audit.js';
import { unexpired } from '../../documents/documents.repository.js';
import type { Actor } from '../../platform/actor.js';
import { Config, MEGABYTE } from '../../platform/config/config.js';
import { Database, type Tx } from '../../platform/database/database.js';
import { parseInput } from '../../platform/input.js';
import { countField } from './count-field.js';

const MAX_HOURS = 90 * 24;
const MAX_HOLD_HOURS = 30 * 24;

const retentionForm = z.object({
  retentionHours: countField('the hours', MAX_HOURS),
  holdHours: countField('the hours', MAX_HOLD_HOURS).optional(),
});

export interface Storage {
  retentionHours: number;
  maxHours: number;
  holdHours: number;
  maxHoldHours: number;
  documents: number;
  usedBytes: number;
  quotaBytes: number;
}

/** How long documents and held jobs are kept, and how much room they take. */
@Injectable()
export class RetentionService {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
  ) {}

  storage({ organizationId }: Actor): Promise<Storage> {
    return this.database.inTenant(organizationId, async (tx) => {
      const { _count, _sum } = await tx.document.aggregate({
        where: { organizationId, ...unexpired() },
        _count: true,
        _sum: { size: true },
      });
      return {
        ...(await hoursOf(tx, organizationId)),
        maxHours: MAX_HOURS,
        maxHoldHours: MAX_HOLD_HOURS,
        documents: _count,
        usedBytes: _sum.size ?? 0,
        quotaBytes: this.config.settings.PLATEN_QUOTA_MB * MEGABYTE,
      };
    });
  }

  /**
   * A shorter retention also binds what is already kept, and a longer one breaks no earlier promise.
   * A job that is already held keeps the expiry that its member was shown.
   */
  save(actor: Actor, input: unknown): Promise<void> {
    const data = parseInput(retentionForm, input);
    const { organizationId } = actor;
    return this.database.inTenant(organizationId, async (tx) => {
      const before = await hoursOf(tx, organizationId);
      await tx.organization.update({ where: { id: organizationId }, data });
      if (data.retentionHours !== before.retentionHours) {
        await bringExpiryForward(tx, organizationId, data.retentionHours);
        const summary = `Changed retention from ${before.retentionHours} to ${count(data.retentionHours, 'hour')}.`;
        await recordAudit(tx, actor, 'policy.retention_changed', summary);
      }
      if (data.holdHours && data.holdHours !== before.holdHours) {
        const summary = `Changed how long a held job waits from ${before.holdHours} to ${count(data.holdHours, 'hour')}.`;
        await recordAudit(tx, actor, 'policy.hold_changed', summary);
      }
    });
  }
}

function hoursOf(tx: Tx, id: string) {
  return tx.organization.findUniqueOrThrow({
    where: { id },
    select: { retentionHours: true, holdHours: true },
  });
}

/** A document that an open job needs has no expiry, and the comparison leaves it so. */
async function bringExpiryForward(tx: Tx, organizationId: string, hours: number): Promise<void> {
  await tx.$executeRaw`
    WITH due AS (
      SELECT id, greatest("keepUntil", ${hours} * interval '1 hour' + coalesce(
        (SELECT max("endedAt") FROM jobs WHERE "documentId" = d.id), "createdAt")) AS at
      FROM documents d WHERE "organizationId" = ${organizationId}::uuid AND "expiresAt" > now())
    UPDATE documents d SET "expiresAt" = due.at FROM due
    WHERE d.id = due.id AND d."expiresAt" > due.at`;
}
