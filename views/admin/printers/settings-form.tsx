import { Choices, Input } from '../../components/fields.js';
import { Filter } from '../../components/filter.js';
import { Form, Submit } from '../../components/form.js';
import { MemberChoices } from '../../components/member-choices.js';
import type { PrinterProps } from './printer-page.js';

const ACCESS = [
  { value: 'everyone', label: 'Everyone', hint: 'Including members who join later.' },
  {
    value: 'chosen',
    label: 'Only chosen members',
    hint: 'This binds admins too. A partner’s printers are set on its own page.',
  },
  {
    value: 'hidden',
    label: 'Nobody: hide it',
    hint: 'From partners and watched folders too. Jobs that it has accepted still print.',
  },
];

const HOLD = [
  { value: 'off', label: 'Print at once', hint: 'Unless the member chooses to hold the job.' },
  {
    value: 'on',
    label: 'Hold jobs until released',
    hint: 'Members release theirs at the printer. Jobs of partners and watched folders print at once.',
  },
];

export function SettingsForm({ printer, members, path }: PrinterProps) {
  const { name, location, hidden, restricted, allowedMemberIds, requiresHold } = printer;
  const { q, hasMore, offered } = members;
  return (
    <section class="card" id="settings">
      <h2>Settings</h2>
      {(hasMore || q) && (
        <Filter action={`${path}#settings`} label="Search">
          <Input
            name="q"
            label="Not every member is listed. Find a name or email"
            type="search"
            value={q}
          />
        </Filter>
      )}
      <Form>
        <div class="columns">
          <Input name="name" label="Name" value={name} hint="Leave it empty for its own." />
          <Input
            name="location"
            label="Place"
            value={location}
            hint="Where to collect what it prints."
          />
        </div>
        <Choices
          type="radio"
          name="access"
          label="Who may use it"
          options={ACCESS}
          chosen={[q ? 'chosen' : hidden ? 'hidden' : restricted ? 'chosen' : 'everyone']}
        />
        <MemberChoices members={offered} chosen={allowedMemberIds} />
        <Choices
          type="radio"
          name="requiresHold"
          label="When its jobs print"
          options={HOLD}
          chosen={[requiresHold ? 'on' : 'off']}
        />
        <Submit label="Save" />
      </Form>
    </section>
  );
}
