import type { SignInOptions } from '../../src/identity/sign-in-options.service.js';
import type { OpenInvitation } from '../../src/organizations/invitations.service.js';
import { Input } from '../components/fields.js';
import { Form, Submit } from '../components/form.js';
import { Layout } from '../components/layout.js';
import { NewPassword } from '../components/new-password.js';
import { useFrame } from '../frame.js';

export function InvitationPage({
  invitation,
  sso,
}: {
  invitation: OpenInvitation;
  sso: SignInOptions['sso'];
}) {
  const { organizationName, email, role } = invitation;
  const path = useFrame().path.replace(/\/$/, '');
  return (
    <Layout
      title={`Join ${organizationName}`}
      lead={`You will sign in as ${email}${role === 'admin' ? ', and be an admin' : ''}.`}
      width="narrow"
      styles={['identity.css']}
    >
      {sso !== 'off' && (
        <div class="card ways-in">
          <a class="button primary" href={`${path}/sso`}>
            Join with single sign-on
          </a>
        </div>
      )}
      {sso !== 'required' && (
        <Form class="card">
          <Input name="name" label="Your name" autocomplete="name" required />
          <NewPassword email={email} label="Choose a password" />
          <Submit label="Join" tone={sso === 'off' ? 'primary' : 'plain'} />
        </Form>
      )}
    </Layout>
  );
}
