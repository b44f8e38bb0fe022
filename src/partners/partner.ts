import type { Partner } from '../generated/prisma/client.js';
import type { Tx } from '../platform/database/database.js';
import { notFound, Refusal } from '../platform/errors.js';
import { parseId } from '../platform/input.js';
import type { Requester } from '../printing/requester.js';

export function asRequester({
  organizationId,
  id,
  name,
  limited,
  printerIds,
}: Pick<Partner, 'organizationId' | 'id' | 'name' | 'limited' | 'printerIds'>): Requester {
  return {
    kind: 'partner',
    organizationId,
    id,
    name,
    printerIds: limited ? printerIds : undefined,
  };
}

export function partnerRevoked(status = 409): Refusal {
  return new Refusal('partner_revoked', 'This partner has been revoked.', { status });
}

export async function findPartner(tx: Tx, id: string): Promise<Partner> {
  const partner = await tx.partner.findUnique({ where: { id: parseId(id, 'partner') } });
  if (!partner) throw notFound('partner');
  return partner;
}

export async function findActivePartner(tx: Tx, id: string): Promise<Partner> {
  const partner = await findPartner(tx, id);
  if (partner.revokedAt) throw partnerRevoked();
  return partner;
}
