import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import type { Partner } from '../generated/prisma/client.js';
import { Keyring } from '../platform/keyring/keyring.js';
import { sha256 } from '../platform/secrets.js';
import { issueTenantToken, parseTenantToken } from '../platform/tenant-token.js';
import { SECRET_PREFIX } from './signature.js';

/** Lets a secret scanner recognize a leaked key. */
const KEY_PREFIX = 'platen_';

type Row = Pick<Partner, 'organizationId' | 'id'>;

const sealedAt = ({ organizationId, id }: Row, column: 'secrets' | 'eventUrl') => ({
  organizationId,
  rowId: id,
  field: `partners.${column}`,
});

export function parseApiKey(key: string): { organizationId: string; hash: string } | undefined {
  const token = parseTenantToken(key.slice(KEY_PREFIX.length));
  return token && { organizationId: token.organizationId, hash: sha256(key) };
}

/** The only code that makes, seals or opens a partner's secrets. */
@Injectable()
export class PartnerSecrets {
  constructor(private readonly keyring: Keyring) {}

  /** New credentials, and the columns that store them. */
  issue(partner: Row, oldSecret?: string) {
    const apiKey = KEY_PREFIX + issueTenantToken(partner.organizationId).token;
    const webhookSecret = SECRET_PREFIX + randomBytes(32).toString('base64');
    const secrets = oldSecret ? [webhookSecret, oldSecret] : [webhookSecret];
    const columns = {
      keyHash: sha256(apiKey),
      secrets: this.keyring.sealJson(secrets, sealedAt(partner, 'secrets')),
      issuedAt: new Date(),
    };
    return { apiKey, webhookSecret, columns };
  }

  /** Those in force now, the newest first. */
  webhookSecrets(partner: Partner): string[] {
    const at = sealedAt(partner, 'secrets');
    const secrets = this.keyring.openJson(partner.secrets, at, z.array(z.string()));
    const overlaps = partner.overlapEndsAt !== null && partner.overlapEndsAt > new Date();
    return overlaps ? secrets : secrets.slice(0, 1);
  }

  sealEventUrl(partner: Row, url: string) {
    return this.keyring.seal(url, sealedAt(partner, 'eventUrl'));
  }

  eventUrl(partner: Partner): string | undefined {
    if (!partner.eventUrl) return undefined;
    return this.keyring.open(partner.eventUrl, sealedAt(partner, 'eventUrl')).toString();
  }
}
