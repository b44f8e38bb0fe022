import type { PrinterAccess } from '../../src/admin/policy/printer-access.service.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Choices, Input } from '../components/fields.js';
import { Filter } from '../components/filter.js';
import { Form, Submit } from '../components/form.js';
import { MemberChoices } from '../components/member-choices.js';
import { useFrame, useOrgPath } from '../frame.js';

const ACCESS = [
  { value: 'everyone', label: 'Everyone', hint: 'Including members who join later.' },
  { value: 'chosen', label: 'Only chosen members', hint: 'The others do not see it.' },
];

export function PrinterAccessPage({ printer }: { printer: PrinterAccess }) {
  const { name, restricted, q, allowed, others, hasMore } = printer;
  const { path } = useFrame();
  return (
    <AdminLayout
      title={name}
      lead="This binds members, admins included. A partner’s printers are set on its own page."
    >
      {(hasMore || q) && (
        <Filter action={path} label="Search">
          <Input
            name="q"
            label="Not everybody is listed. Find a name or email"
            type="search"
            value={q}
          />
        </Filter>
      )}
      <Form class="card">
        <Choices
          type="radio"
          name="access"
          label="Who may use it"
          options={ACCESS}
          chosen={[restricted || q ? 'chosen' : 'everyone']}
        />
        <MemberChoices members={[...allowed, ...others]} chosen={allowed.map(({ id }) => id)} />
        <div class="actions">
          <Submit label="Save" />
          <a class="button quiet" href={`${useOrgPath()}/admin/policy`}>
            Back to the policy
          </a>
        </div>
      </Form>
    </AdminLayout>
  );
}
