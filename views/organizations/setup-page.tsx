import { Input } from '../components/fields.js';
import { Form, Submit } from '../components/form.js';
import { Layout } from '../components/layout.js';

export function SetupPage() {
  return (
    <Layout
      title="Set up Platen"
      lead="Create the first organization. You become its admin on the next page."
      width="narrow"
    >
      <Form class="card">
        <Input name="name" label="Organization name" autocomplete="organization" required />
        <Input
          name="slug"
          label="Short name"
          hint="Part of its address, as in /o/acme. Letters, digits and hyphens."
          required
        />
        <Input name="email" label="Your email" type="email" autocomplete="email" required />
        <Submit label="Create organization" />
      </Form>
    </Layout>
  );
}

export function NotSetUpPage() {
  return (
    <Layout title="Platen is not set up yet" width="narrow">
      <p>
        If you are its operator, open the set-up link that the server printed when it started. Or
        run <code>platen org create</code>.
      </p>
    </Layout>
  );
}
