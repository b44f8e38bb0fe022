import type { MemberDetail } from '../../src/admin/members/member-list.js';
import { AdminLayout } from '../components/admin-layout.js';
import { ActionButton } from '../components/form.js';
import { count, Facts, Time } from '../components/values.js';
import { useFrame, useOrgPath } from '../frame.js';
import { ActionRow } from './action-row.js';
import { ROLES } from './members-page.js';
import { type Link, OneTimeLink } from './one-time-link.js';

export function MemberPage({ member, link }: { member: MemberDetail; link?: Link }) {
  const { id, name, email, role, hasPassword, pagesThisMonth, monthlyPages } = member;
  const path = `${useOrgPath()}/admin/members/${id}`;
  const isSelf = useFrame().caller?.id === id;
  const allowance = monthlyPages ? ` of ${monthlyPages.toLocaleString('en')}` : '';
  return (
    <AdminLayout title={name}>
      {link && <OneTimeLink link={link} label="Password reset link" lasts="24 hours" />}
      <div class="card">
        <Facts
          facts={[
            ['Email', email],
            ['Role', ROLES[role]],
            ['Joined', <Time at={member.joinedAt} />],
            ['This month', count(pagesThisMonth, 'page') + allowance],
            ['Personal connections', String(member.connections)],
          ]}
        />
      </div>
      <ul class="card rows">
        {role === 'admin' ? (
          <ActionRow
            title="Role"
            effect="A member only prints and scans. Invitation and reset links that this admin made stop working."
          >
            <ActionButton
              action={`${path}/role`}
              hidden={{ role: 'member' }}
              label="Make a member"
              confirm={isSelf ? 'Give up your own admin role?' : undefined}
            />
          </ActionRow>
        ) : (
          <ActionRow
            title="Role"
            effect="An admin can change everything under Admin, and remove other admins."
          >
            <ActionButton
              action={`${path}/role`}
              hidden={{ role: 'admin' }}
              label="Make an admin"
            />
          </ActionRow>
        )}
        {hasPassword && (
          <ActionRow
            title="Password"
            effect="The old password works until the link is used. That signs them out everywhere."
          >
            <ActionButton action={`${path}/reset`} label="Make a reset link" />
          </ActionRow>
        )}
        <ActionRow
          title="Remove"
          effect="Signs them out, cancels their unsent jobs, deletes their documents and revokes their personal connections. Usage and the audit log keep their name."
        >
          <ActionButton
            action={`${path}/remove`}
            label={isSelf ? 'Remove yourself' : 'Remove member'}
            tone="danger"
            confirm={`Remove ${name}? This cannot be undone.`}
          />
        </ActionRow>
      </ul>
    </AdminLayout>
  );
}
