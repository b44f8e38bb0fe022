import type { OpenReset } from '../../src/organizations/password-resets.service.js';
import { Form, Submit } from '../components/form.js';
import { Layout } from '../components/layout.js';
import { NewPassword } from '../components/new-password.js';

export function PasswordResetPage({ reset: { email, organizationName } }: { reset: OpenReset }) {
  return (
    <Layout
      title="Choose a new password"
      lead={`For ${email} at ${organizationName}. You will be signed out everywhere.`}
      width="narrow"
    >
      <Form class="card">
        <NewPassword email={email} />
        <Submit label="Change password" />
      </Form>
    </Layout>
  );
}
