import { Choices } from './fields.js';

interface Props {
  members: { id: string; name: string; email: string | null }[];
  chosen: readonly string[];
}

/** Shown while the form's radio button with the value `chosen` is. */
export function MemberChoices({ members, chosen }: Props) {
  const options = members.map(({ id, name, email }) => ({
    value: id,
    label: name,
    hint: email ?? undefined,
  }));
  return (
    <div class="chosen-members">
      <Choices
        type="checkbox"
        name="members"
        label="Chosen members"
        options={options}
        chosen={chosen}
      />
    </div>
  );
}
