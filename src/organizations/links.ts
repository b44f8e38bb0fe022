import type { Database, Tx } from '../platform/database/database.js';
import { Refusal } from '../platform/errors.js';
import type { RateLimit } from '../platform/rate-limits.js';
import { parseTenantToken } from '../platform/tenant-token.js';

/** A link is spent only after its password is hashed, so one link could keep the hashing busy. */
export function attemptsWithLink(name: string): RateLimit {
  return { name, max: 10, perSeconds: 15 * 60, what: 'attempts with this link' };
}

/** Makes the refusal of a link that no longer works, given its organization's slug if it has one. */
export type Spent = (slug?: string) => Refusal;

/** People come back to the only link that they were ever sent, so it leads on to signing in. */
export function spentLink(code: string, message: string): Spent {
  return (slug) => {
    const next = slug ? { path: `/o/${slug}/login`, label: 'Sign in' } : undefined;
    return new Refusal(code, message, { status: 404, next });
  };
}

/** Finds the unexpired row behind a link, within the organization that its token names. */
export async function openLink<Row>(
  database: Database,
  token: string,
  spent: Spent,
  find: (tx: Tx, where: { tokenHash: string; expiresAt: { gt: Date } }) => Promise<Row | null>,
) {
  const parsed = parseTenantToken(token);
  if (!parsed) throw spent();
  const { organizationId: id, hash } = parsed;
  return database.inTenant(id, async (tx) => {
    const organization = await tx.organization.findUnique({ where: { id } });
    if (!organization || organization.suspendedAt) throw spent();
    const row = await find(tx, { tokenHash: hash, expiresAt: { gt: new Date() } });
    if (!row) throw spent(organization.slug);
    return { ...row, slug: organization.slug, organizationName: organization.name };
  });
}
