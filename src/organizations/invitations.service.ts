import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordAudit } from '../audit/record-audit.js';
import type { Member, Role } from '../generated/prisma/client.js';
import type { Actor } from '../platform/actor.js';
import { Config } from '../platform/config/config.js';
import { Database, type Tx } from '../platform/database/database.js';
import { notFound, Refusal } from '../platform/errors.js';
import { email, line, parseId, parseInput } from '../platform/input.js';
import { RateLimits } from '../platform/rate-limits.js';
import { sha256 } from '../platform/secrets.js';
import { issueTenantToken } from '../platform/tenant-token.js';
import { DAY, fromNow } from '../platform/time.js';
import { attemptsWithLink, openLink, spentLink } from './links.js';
import { hashPassword, newPassword } from './passwords.js';
import { requireStillAdmin } from './roles.js';

const LIFETIME = 7 * DAY;
const MAX_OPEN = 500;
const ATTEMPTS = attemptsWithLink('invitation');

const spent = spentLink(
  'invitation_spent',
  'This invitation has been used or has expired. If you have not joined yet, ask your admin for a new one.',
);

export const role = z.enum(['admin', 'member'], 'Choose admin or member.');

const invitee = z.object({ email, role: role.default('member') });
const acceptance = z.object({ name: line('your name', 100), password: newPassword });

export interface OpenInvitation {
  organizationId: string;
  organizationName: string;
  slug: string;
  email: string;
  role: Role;
}

@Injectable()
export class InvitationsService {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly rateLimits: RateLimits,
  ) {}

  invite(actor: Actor, input: unknown): Promise<{ email: string; url: string }> {
    const { email, role } = parseInput(invitee, input);
    return this.database.inTenant(actor.organizationId, async (tx) => {
      await requireStillAdmin(tx, actor);
      return { email, url: await this.issue(tx, actor, email, role) };
    });
  }

  /** Returns the link, which cannot be shown again. It replaces an earlier one to that address. */
  async issue(tx: Tx, actor: Actor, email: string, role: Role): Promise<string> {
    const { organizationId } = actor;
    await refuseExistingMember(tx, organizationId, email);
    const others = { organizationId, email: { not: email }, expiresAt: { gt: new Date() } };
    if ((await tx.invitation.count({ where: others })) >= MAX_OPEN) {
      throw new Refusal(
        'too_many_invitations',
        `The limit is ${MAX_OPEN} open invitations. Withdraw some, or use single sign-on.`,
      );
    }
    const { token, hash } = issueTenantToken(organizationId);
    const invitation = {
      role,
      tokenHash: hash,
      issuedById: actor.id,
      expiresAt: fromNow(LIFETIME),
    };
    await tx.invitation.upsert({
      where: { organizationId_email: { organizationId, email } },
      create: { email, ...invitation },
      update: invitation,
    });
    await recordAudit(tx, actor, 'member.invited', `Invited ${email} as ${role}.`);
    return this.config.url(`/invite/${token}`);
  }

  /** Returns the address that was invited. */
  withdraw(actor: Actor, id: string): Promise<string> {
    const where = { id: parseId(id, 'invitation') };
    return this.database.inTenant(actor.organizationId, async (tx) => {
      const invitation = await tx.invitation.findUnique({ where });
      if (!invitation) throw notFound('invitation');
      await tx.invitation.deleteMany({ where });
      const { email } = invitation;
      await recordAudit(tx, actor, 'member.uninvited', `Withdrew the invitation of ${email}.`);
      return email;
    });
  }

  async find(token: string): Promise<OpenInvitation> {
    const { organizationId, organizationName, slug, email, role } = await openLink(
      this.database,
      token,
      spent,
      (tx, where) => tx.invitation.findUnique({ where }),
    );
    return { organizationId, organizationName, slug, email, role };
  }

  async accept(token: string, input: unknown): Promise<Member> {
    const { organizationId, slug, email, role } = await this.find(token);
    const { name, password } = parseInput(acceptance, input);
    await this.rateLimits.consume(ATTEMPTS, token);
    const passwordHash = await hashPassword(password);
    return this.database.inTenant(organizationId, async (tx) => {
      // By its hash, because a newer link to the same address takes over the row.
      const { count } = await tx.invitation.deleteMany({ where: { tokenHash: sha256(token) } });
      if (count === 0) throw spent(slug);
      await refuseExistingMember(tx, organizationId, email);
      const member = await tx.member.create({ data: { email, name, role, passwordHash } });
      await recordAudit(tx, { ...member, kind: 'member' }, 'member.joined', `Joined as ${role}.`);
      return member;
    });
  }
}

async function refuseExistingMember(tx: Tx, organizationId: string, email: string): Promise<void> {
  if (await tx.member.count({ where: { organizationId, email } })) {
    throw new Refusal('already_member', `${email} is already a member.`, {
      status: 409,
      field: 'email',
    });
  }
}
