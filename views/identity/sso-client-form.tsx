import type { SsoOverview } from '../../src/identity/sso/sso-settings.service.js';
import { Checkbox, Input } from '../components/fields.js';
import { Form, Submit } from '../components/form.js';
import { Copyable } from '../components/values.js';

export function SsoClientForm({ action, urls, saved }: SsoOverview & { action: string }) {
  return (
    <Form action={action} class="card">
      <h2>Your identity provider</h2>
      <details open={!saved}>
        <summary>What to register there</summary>
        <p>
          Create an OpenID Connect client for a web application, with the authorization code flow.
        </p>
        <Copyable label="Redirect URI" value={urls.redirect} />
        <Copyable label="Post-logout redirect URI" value={urls.signedOut} />
        <Copyable label="Back-channel logout URL, if it offers one" value={urls.backChannel} />
      </details>
      <Input
        name="issuer"
        label="Issuer URL"
        type="url"
        value={saved?.issuer}
        hint="Keycloak: the server’s URL. Entra: https://login.microsoftonline.com/TENANT-ID/v2.0. Google: https://accounts.google.com."
        required
      />
      <Input
        name="realm"
        label="Keycloak realm (optional)"
        hint="Not needed if the URL names the realm."
      />
      <Input
        name="clientId"
        label="Client id"
        value={saved?.clientId}
        autocomplete="off"
        required
      />
      <Input
        name="clientSecret"
        label="Client secret"
        type="password"
        autocomplete="new-password"
        hint={saved?.hasSecret && 'Saved, and never shown. Leave it blank to keep it.'}
      />
      <Checkbox
        name="isPublic"
        label="This is a public client, with no secret"
        checked={saved && !saved.hasSecret}
      />
      <Input
        name="extraScopes"
        label="More scopes (optional)"
        value={saved?.extraScopes.join(' ')}
        hint="Platen always asks for openid, profile and email."
      />
      {saved && (
        <p class="hint">
          Any change needs a new test, and single sign-on stops being required. A new issuer also
          resets the rules and signs out those who came through the old one.
        </p>
      )}
      <Submit label="Save the provider" tone={saved ? 'plain' : 'primary'} />
    </Form>
  );
}
