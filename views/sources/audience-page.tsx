import type { Source } from '../../src/sources/source-access.service.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Choices } from '../components/fields.js';
import { Form, Submit } from '../components/form.js';
import { MemberChoices } from '../components/member-choices.js';
import { useOrgPath } from '../frame.js';

const AUDIENCES = [
  { value: 'admins', label: 'Only admins' },
  { value: 'chosen', label: 'Admins and chosen members' },
  { value: 'everyone', label: 'Everyone', hint: 'Including members who join later.' },
];

interface Props {
  source: Source;
  members: { id: string; name: string; email: string | null }[];
}

export function AudiencePage({ source, members }: Props) {
  return (
    <AdminLayout
      title={`${source.providerName} as a source`}
      lead={
        <>
          Whoever may use it can read and print what <bdi>{source.accountName}</bdi> can see there.
        </>
      }
    >
      <Form class="card">
        <Choices
          type="radio"
          name="audience"
          label="Who may use it"
          options={AUDIENCES}
          chosen={[source.audience]}
        />
        <MemberChoices members={members} chosen={source.memberIds} />
        <div class="actions">
          <Submit label="Save" />
          <a class="button quiet" href={`${useOrgPath()}/admin/sources`}>
            Back to the sources
          </a>
        </div>
      </Form>
    </AdminLayout>
  );
}
