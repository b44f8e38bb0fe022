import { randomSecret, sha256 } from './secrets.js';

const TOKEN = /^([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})_[\w-]{43}$/;

/**
 * A secret that names its organization, so that it can be looked up inside that tenant.
 * Only the hash is stored. It covers the organization id, which therefore cannot be swapped.
 */
export function issueTenantToken(organizationId: string): { token: string; hash: string } {
  const token = `${organizationId}_${randomSecret()}`;
  return { token, hash: sha256(token) };
}

export function parseTenantToken(
  token: unknown,
): { organizationId: string; hash: string } | undefined {
  if (typeof token !== 'string') return undefined;
  const organizationId = TOKEN.exec(token)?.[1];
  return organizationId ? { organizationId, hash: sha256(token) } : undefined;
}
