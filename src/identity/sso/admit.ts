import { recordAudit } from '../../audit/record-audit.js';
import type { Invitation, Member, SsoSettings } from '../../generated/prisma/client.js';
import { isLastAdmin, lockRoles, withdrawLinksOf } from '../../organizations/roles.js';
import { systemIn } from '../../platform/actor.js';
import type { Tx } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import { sha256 } from '../../platform/secrets.js';
import { isLinked, link, recognize } from './identities.js';
import type { Person } from './person.js';
import { admits, mappedRole } from './rules.js';

const refusal = (code: string, message: string) => new Refusal(code, message, { status: 403 });
const spent = () => refusal('invitation_spent', 'This invitation has been used or has expired.');

/** The member that a person signs in as: one who is known, linked now, or created now. */
export async function admit(
  tx: Tx,
  settings: SsoSettings,
  person: Person,
  invitationToken?: string,
): Promise<Member> {
  const { organizationId } = settings;
  const { subject, email, emailIsVerified } = person;
  // This also keeps two first sign-ins of one person from making two members.
  await lockRoles(tx, organizationId);
  const known = await recognize(tx, settings, subject);
  if (invitationToken) {
    if (known) throw refusal('already_member', `That account already signs in as ${known.name}.`);
    const invitation = await openInvitation(tx, { tokenHash: sha256(invitationToken) });
    if (!invitation) throw spent();
    return join(tx, settings, person, invitation);
  }
  const member = known ?? (await linkByEmail(tx, settings, person));
  if (member) return applyRole(tx, settings, person, member);

  const invitation = emailIsVerified ? await openInvitation(tx, { email }) : null;
  if (!invitation) await requireAdmitted(tx, settings, person);
  return join(tx, settings, person, invitation);
}

function openInvitation(tx: Tx, where: { tokenHash?: string; email?: string }) {
  return tx.invitation.findFirst({ where: { ...where, expiresAt: { gt: new Date() } } });
}

async function linkByEmail(tx: Tx, settings: SsoSettings, person: Person) {
  const { subject, email, emailIsVerified } = person;
  const member = email && (await tx.member.findFirst({ where: { email } }));
  if (!member) return undefined;
  // An address can pass to someone new, so it never replaces a link that works.
  if (!emailIsVerified || (await isLinked(tx, settings, member.id))) {
    throw refusal(
      'not_linked',
      'A member has that email address, but is not linked to this account. If it is you, sign in another way and link it on your account page, or ask your admin.',
    );
  }
  await link(tx, { ...member, kind: 'member' }, settings, subject, 'by verified email');
  return member;
}

async function requireAdmitted(tx: Tx, settings: SsoSettings, person: Person): Promise<void> {
  const { subject, email, emailIsVerified } = person;
  const sameAs = [{ issuer: settings.issuer, subject }, ...(email ? [{ email }] : [])];
  if (await tx.formerMember.count({ where: { OR: sameAs } })) {
    throw refusal('removed', 'An admin removed this account. Ask them to let it back.');
  }
  if (admits(settings, person)) return;
  const why = email && !emailIsVerified ? ', and its email address is not verified' : '';
  throw refusal(
    'not_admitted',
    `This account is not a member${why}. Ask your admin for an invitation.`,
  );
}

async function join(tx: Tx, settings: SsoSettings, person: Person, invitation: Invitation | null) {
  if (invitation) {
    const { tokenHash } = invitation;
    if ((await tx.invitation.deleteMany({ where: { tokenHash } })).count === 0) throw spent();
  }
  // An unverified address is not kept, or it could later be taken for proof.
  const email = invitation?.email ?? (person.emailIsVerified ? person.email : undefined);
  const role = mappedRole(settings, person) ?? invitation?.role ?? 'member';
  const member = await tx.member.create({ data: { name: person.name, email, role } });
  const actor = { ...member, kind: 'member' } as const;
  const how = invitation ? 'on an invitation' : `under the rule "${settings.admission}"`;
  await recordAudit(tx, actor, 'member.joined', `Joined as ${role} by single sign-on, ${how}.`);
  await link(tx, actor, settings, person.subject, 'on joining');
  return member;
}

async function applyRole(tx: Tx, settings: SsoSettings, person: Person, member: Member) {
  const role = mappedRole(settings, person);
  if (!role || role === member.role) return member;
  const { organizationId, id, name } = member;
  const platen = systemIn(organizationId);
  if (await isLastAdmin(tx, member)) {
    const summary = `Kept ${name} as the last admin, against the role mapping.`;
    await recordAudit(tx, platen, 'member.role_kept', summary);
    return member;
  }
  if (role === 'member') await withdrawLinksOf(tx, id);
  const summary = `Changed the role of ${name} to ${role}, by the role mapping.`;
  await recordAudit(tx, platen, 'member.role_changed', summary);
  return tx.member.update({ where: { id }, data: { role } });
}
