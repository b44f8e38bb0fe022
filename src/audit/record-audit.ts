import type { Actor } from '../platform/actor.js';
import { type SqlTx, valuesOf } from '../platform/database/sql.js';

export const AUDIT_AREAS = [
  'sign_in',
  'member',
  'organization',
  'client',
  'connection',
  'printer',
  'policy',
  'partner',
  'folder',
  'scan',
  'device',
  'job',
] as const;

export type AuditAction = `${(typeof AUDIT_AREAS)[number]}.${string}`;

/** Written in the transaction of the change itself. `summary` is one sentence with no secret. */
export async function recordAudit(
  tx: SqlTx,
  actor: Actor,
  action: AuditAction,
  summary: string,
): Promise<void> {
  const { kind: actorKind, id: actorId, name: actorName } = actor;
  const event = { action, summary, actorKind, actorId, actorName, createdAt: new Date() };
  await tx.$executeRaw`INSERT INTO audit_events ${valuesOf(event)}`;
}
