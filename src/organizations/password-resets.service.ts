import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordAudit } from '../audit/record-audit.js';
import type { Actor } from '../platform/actor.js';
import { Config } from '../platform/config/config.js';
import { Database, type Tx } from '../platform/database/database.js';
import { parseInput } from '../platform/input.js';
import { RateLimits } from '../platform/rate-limits.js';
import { sha256 } from '../platform/secrets.js';
import { issueTenantToken } from '../platform/tenant-token.js';
import { DAY, fromNow } from '../platform/time.js';
import { attemptsWithLink, openLink, spentLink } from './links.js';
import { hashPassword, newPassword } from './passwords.js';

const LIFETIME = DAY;
const ATTEMPTS = attemptsWithLink('password-reset');

const spent = spentLink(
  'reset_spent',
  'This link has been used or has expired. If you still need one, ask your admin.',
);

export interface OpenReset {
  organizationId: string;
  organizationName: string;
  slug: string;
  memberId: string;
  name: string;
  email: string;
}

/** One-time links with which a member chooses a new password. */
@Injectable()
export class PasswordResetsService {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly rateLimits: RateLimits,
  ) {}

  /** Returns the link, which cannot be shown again. It replaces the member's earlier one. */
  async issue(tx: Tx, actor: Actor, memberId: string, email: string): Promise<string> {
    const { token, hash } = issueTenantToken(actor.organizationId);
    const reset = { tokenHash: hash, issuedById: actor.id, expiresAt: fromNow(LIFETIME) };
    await tx.passwordReset.upsert({
      where: { memberId },
      create: { memberId, ...reset },
      update: reset,
    });
    await recordAudit(tx, actor, 'member.reset_issued', `Made a password reset link for ${email}.`);
    return this.config.url(`/reset/${token}`);
  }

  async find(token: string): Promise<OpenReset> {
    const reset = await openLink(this.database, token, spent, (tx, where) =>
      tx.passwordReset.findUnique({ where, include: { member: true } }),
    );
    const { organizationId, organizationName, slug, memberId } = reset;
    const { name, email } = reset.member;
    if (!email) throw spent(slug);
    return { organizationId, organizationName, slug, memberId, name, email };
  }

  /** Ends every login, and begins none: the organization's rules for signing in still apply. */
  async complete(token: string, input: unknown): Promise<OpenReset> {
    const reset = await this.find(token);
    const { organizationId, memberId: id, name } = reset;
    await this.rateLimits.consume(ATTEMPTS, token);
    const { password } = parseInput(z.object({ password: newPassword }), input);
    const passwordHash = await hashPassword(password);
    await this.database.inTenant(organizationId, async (tx) => {
      // The member's row first, in the order that a change of password or a removal locks them.
      await tx.member.updateMany({ where: { id }, data: { passwordHash } });
      const { count } = await tx.passwordReset.deleteMany({ where: { tokenHash: sha256(token) } });
      if (count === 0) throw spent(reset.slug);
      await tx.login.deleteMany({ where: { memberId: id } });
      const actor = { organizationId, kind: 'member', id, name } as const;
      await recordAudit(tx, actor, 'member.password_reset', 'Chose a new password by link.');
    });
    return reset;
  }
}
