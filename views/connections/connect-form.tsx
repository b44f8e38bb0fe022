import type { GrantType } from '../../src/providers/oauth/oauth-facts.js';
import type { Provider } from '../../src/providers/provider.js';
import { Checkbox, Input, Select } from '../components/fields.js';
import { Form, Submit } from '../components/form.js';
import { useFrame, useOrgPath } from '../frame.js';

/** `opener` names a way that is folded away. */
export const WAYS: Record<GrantType, { opener: string; forAdmins?: boolean }> = {
  code: { opener: 'Sign in at the provider' },
  pairing: { opener: 'Connect with a code' },
  password: { opener: 'Connect with a password' },
  certificate: { opener: 'Connect with a certificate' },
  client_credentials: { opener: 'Connect as the organization', forAdmins: true },
  anonymous: { opener: 'Connect anonymously', forAdmins: true },
};

/** A name that itself ends in "Connect" would stutter. */
export function connectLabel({ name }: { name: string }): string {
  return `Connect ${name.replace(/ Connect$/, '')}`;
}

/** Whether the member has more to say than a button can send. */
export function asksMore(provider: Provider, grant: GrantType): boolean {
  if (grant === 'pairing') return (provider.pairing?.modes.length ?? 0) > 1;
  return grant === 'password' || grant === 'certificate';
}

interface Props {
  provider: Provider;
  grant: GrantType;
  passwordHost: string | undefined;
  isUsual: boolean;
  isAnother: boolean;
}

/** One way to connect one provider. */
export function ConnectForm({ isUsual, isAnother, ...way }: Props) {
  const { provider, grant } = way;
  const { caller, refused, path } = useFrame();
  const action = `${useOrgPath()}/connections/${provider.id}`;
  const isAdmin = caller?.role === 'admin';
  const { opener, forAdmins } = WAYS[grant];
  if (forAdmins && isAnother) return null;
  if (forAdmins && !isAdmin) return <p class="hint">An admin connects this for everyone.</p>;

  const isFolded = !isUsual || (asksMore(provider, grant) && isAnother);
  const usualLabel = isAnother && !isFolded ? 'Connect another' : connectLabel(provider);
  const form = (
    <Form
      action={action}
      id={isUsual ? provider.id : `${provider.id}-${grant}`}
      hidden={{ grant }}
      files={grant === 'certificate'}
      class="field"
    >
      <GrantFields {...way} />
      {isAdmin && !forAdmins && (
        <Checkbox name="orgWide" label="For everyone in the organization" />
      )}
      <Submit
        label={grant === 'pairing' ? 'Get a code' : usualLabel}
        tone={isUsual && !isAnother ? 'primary' : 'plain'}
      />
    </Form>
  );
  if (!isFolded) return form;
  return (
    <details open={path === action && refused?.values.grant === grant}>
      <summary>{isUsual ? opener : `${opener} instead`}</summary>
      {form}
    </details>
  );
}

function GrantFields({ provider, grant, passwordHost }: Omit<Props, 'isUsual' | 'isAnother'>) {
  switch (grant) {
    case 'code':
      return null;
    case 'pairing':
      return asksMore(provider, grant) ? (
        <Select name="mode" label="Pair" options={provider.pairing?.modes ?? []} />
      ) : null;
    case 'password':
      return (
        <>
          <Input name="username" label={`${provider.name} user name`} autocomplete="off" required />
          <Input
            name="password"
            label={`${provider.name} password`}
            type="password"
            autocomplete="new-password"
            hint={`This way is discouraged, because Platen sees the password. It is sent once to ${passwordHost ?? provider.name} and not stored. Use a dedicated account if you can.`}
            required
          />
        </>
      );
    case 'certificate':
      return (
        <>
          <Input name="file" label="Certificate file (.p12 or .pfx)" type="file" required />
          <Input
            name="passphrase"
            label="Passphrase"
            type="password"
            autocomplete="new-password"
            hint="Platen keeps the file and its passphrase, encrypted, until you disconnect."
          />
        </>
      );
    default:
      return <p class="hint">This connection speaks for the whole organization.</p>;
  }
}
