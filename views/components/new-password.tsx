import { Input } from './fields.js';

/** The hidden address tells a password manager whose password it is. */
export function NewPassword({ email, label = 'New password' }: { email: string; label?: string }) {
  return (
    <>
      <input type="text" autocomplete="username" value={email} readOnly hidden />
      <Input
        name="password"
        label={label}
        type="password"
        hint="At least 10 characters. A few unrelated words work well."
        autocomplete="new-password"
        required
      />
    </>
  );
}
