import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import type { Partner } from '../generated/prisma/client.js';
import { Keyring, sealedIn } from '../platform/keyring/keyring.js';
import { sha256 } from '../platform/secrets.js';
import { issueTenantToken, parseTenantToken } from '../platform/tenant-token.js';
import { SECRET_PREFIX } from './signature.js';

/** Lets a secret scanner recognize a leaked key. */
const KEY_PREFIX = 'platen_';

type Row = Pick<Partner, 'organizationId' | 'id'>;

const secretsAt = sealedIn('partners.secrets');
const eventUrlAt = sealedIn('partners.eventUrl');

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
      secrets: this.keyring.sealJson(secrets, secretsAt(partner)),
      issuedAt: new Date(),
    };
    return { apiKey, webhookSecret, columns };
  }

  /** Those in force now, the newest first. */
  webhookSecrets(partner: Partner): string[] {
    const at = secretsAt(partner);
    const secrets = this.keyring.openJson(partner.secrets, at, z.array(z.string()));
    const overlaps = partner.overlapEndsAt !== null && partner.overlapEndsAt > new Date();
    return overlaps ? secrets : secrets.slice(0, 1);
  }

  sealEventUrl(partner: Row, url: string) {
    return this.keyring.seal(url, eventUrlAt(partner));
  }

  eventUrl(partner: Partner): string | undefined {
    if (!partner.eventUrl) return undefined;
    return this.keyring.open(partner.eventUrl, eventUrlAt(partner)).toString();
  }
}
