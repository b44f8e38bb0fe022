import type { Account } from '../../src/identity/account/account.service.js';
import type { Caller } from '../../src/platform/actor.js';
import { Input } from '../components/fields.js';
import { ActionButton, Form, Submit } from '../components/form.js';
import { Layout } from '../components/layout.js';
import { NewPassword } from '../components/new-password.js';
import { Badge } from '../components/notice.js';
import { Facts, Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';

export function AccountPage({ caller, account }: { caller: Caller; account: Account }) {
  const { email, hasPassword, offersSso, logins } = account;
  const path = `${useOrgPath()}/account`;
  return (
    <Layout title="Your account">
      <div class="card">
        <Facts
          facts={[
            ['Name', caller.name],
            ['Email', email],
            [
              'Role',
              `${caller.role === 'admin' ? 'Admin' : 'Member'} of ${caller.organizationName}`,
            ],
          ]}
        />
      </div>

      <h2>Password</h2>
      {hasPassword && email ? (
        <Form action={path} class="card">
          <div class="columns">
            <Input
              name="currentPassword"
              label="Current password"
              type="password"
              autocomplete="current-password"
              required
            />
            <NewPassword email={email} />
          </div>
          <Submit label="Change password" />
        </Form>
      ) : (
        <p class="card">You sign in through your organization, with no Platen password.</p>
      )}

      {offersSso && (
        <p>
          <a href={`${path}/sso`}>Link your single sign-on account</a>
        </p>
      )}

      <h2>Where you are signed in</h2>
      <ul class="card rows">
        {logins.map(({ id, browser, method, createdAt, isCurrent }) => (
          <li class="spread">
            <div>
              {browser}
              <small>
                By {method}, <Time at={createdAt} />
              </small>
            </div>
            {isCurrent ? (
              <Badge tone="good">This browser</Badge>
            ) : (
              <ActionButton action={`${path}/logins/${id}/end`} label="Sign out" />
            )}
          </li>
        ))}
      </ul>
      {logins.length > 1 && (
        <ActionButton action={`${path}/logins/end`} label="Sign out everywhere else" />
      )}
    </Layout>
  );
}
