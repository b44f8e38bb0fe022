import type { Roster } from '../../src/admin/members/member-list.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Input, Select } from '../components/fields.js';
import { Filter, Paging, withQuery } from '../components/filter.js';
import { ActionButton, Form, Submit } from '../components/form.js';
import { Empty } from '../components/notice.js';
import { Table } from '../components/table.js';
import { count, Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';
import { type Link, OneTimeLink } from './one-time-link.js';

export const ROLES = { member: 'Member', admin: 'Admin' };

const ROLE_OPTIONS = Object.entries(ROLES).map(([value, label]) => ({ value, label }));

export function MembersPage({ roster, link }: { roster: Roster; link?: Link }) {
  const { q, page, hasMore, total, members, invitations } = roster;
  const admin = `${useOrgPath()}/admin`;
  const path = `${admin}/members`;
  return (
    <AdminLayout title="Members">
      {link && <OneTimeLink link={link} label="Invitation link" lasts="7 days" />}
      <Form action={path} id="invite" class="card">
        <h2>Invite someone</h2>
        <div class="columns">
          <Input name="email" label="Email" type="email" autocomplete="off" required />
          <Select name="role" label="Role" options={ROLE_OPTIONS} />
        </div>
        <div class="spread">
          <Submit label="Make an invitation link" />
          <span class="hint">
            With <a href={`${admin}/sso`}>single sign-on</a>, nobody needs an invitation.
          </span>
        </div>
      </Form>

      {invitations.length > 0 && <Invitations invitations={invitations} path={path} />}

      <h2>{q ? count(total, 'match', 'matches') : count(total, 'member')}</h2>
      {(Boolean(q) || total > 10) && (
        <Filter action={path} label="Search">
          <Input name="q" label="Name or email" type="search" value={q} />
        </Filter>
      )}
      {members.length > 0 ? (
        <Table
          label="Members"
          rows={members}
          columns={[
            ['Name', ({ id, name }) => <a href={`${path}/${id}`}>{name}</a>],
            ['Email', ({ email }) => email && <span class="free-text">{email}</span>],
            ['Role', ({ role }) => ROLES[role]],
            ['Joined', ({ joinedAt }) => <Time at={joinedAt} />],
          ]}
        />
      ) : (
        <Empty title="Nobody matches">
          <a href={path}>Show all members</a>
        </Empty>
      )}
      <Paging
        links={[
          ['Previous', page > 1 && withQuery(path, { q, page: page - 1 })],
          ['Next', hasMore && withQuery(path, { q, page: page + 1 })],
        ]}
      />
    </AdminLayout>
  );
}

function Invitations({ invitations, path }: Pick<Roster, 'invitations'> & { path: string }) {
  return (
    <>
      <h2>Invited, not yet joined</h2>
      <ul class="card rows">
        {invitations.map(({ id, email, role, expiresAt }) => (
          <li class="spread">
            <div class="free-text">
              {email}
              <small>
                {ROLES[role]}. The link works until <Time at={expiresAt} />
              </small>
            </div>
            <div class="actions">
              <ActionButton action={path} hidden={{ email, role }} label="New link" />
              <ActionButton
                action={`${path}/invitations/${id}/withdraw`}
                label="Withdraw"
                tone="danger"
              />
            </div>
          </li>
        ))}
      </ul>
    </>
  );
}
