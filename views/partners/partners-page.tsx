import type { PartnerSummary } from '../../src/partners/partner-settings.service.js';
import type { Reporter } from '../../src/partners/usage/usage-hooks.service.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Input } from '../components/fields.js';
import { ActionButton, Form, Submit } from '../components/form.js';
import { Badge, Empty } from '../components/notice.js';
import { Table } from '../components/table.js';
import { count, Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';

interface Props {
  partners: PartnerSummary[];
  reporters: Reporter[];
  formKey: string;
}

export function PartnersPage({ partners, reporters, formKey }: Props) {
  const path = `${useOrgPath()}/admin/partners`;
  const lead = (
    <>
      Products that print for your organization, through <a href="/docs/api">the API or webhooks</a>
      .
    </>
  );
  return (
    <AdminLayout title="Partners" lead={lead}>
      {partners.length === 0 ? (
        <Empty title="No partners yet">Create one below, and give it its key.</Empty>
      ) : (
        <Table
          label="Partners"
          rows={partners}
          columns={[
            ['Name', ({ id, name }) => <a href={`${path}/${id}`}>{name}</a>],
            [
              'Status',
              (it) => (it.revokedAt ? <Badge>Revoked</Badge> : <Badge tone="good">Active</Badge>),
            ],
            [
              'Printers',
              (it) =>
                it.revokedAt
                  ? 'None'
                  : it.limited
                    ? count(it.printerIds.length, 'printer')
                    : 'All org-wide',
            ],
            ['Events go to', ({ eventOrigin }) => eventOrigin ?? 'Nowhere'],
          ]}
        />
      )}
      <Form action={path} hidden={{ formKey }} class="card">
        <h2>Create a partner</h2>
        <Input name="name" label="Name" required hint="Shown in job lists and the audit log." />
        <Submit label="Create" />
      </Form>
      {reporters.length > 0 && <Reporters reporters={reporters} />}
    </AdminLayout>
  );
}

function Reporters({ reporters }: Pick<Props, 'reporters'>) {
  const admin = `${useOrgPath()}/admin`;
  return (
    <>
      <h2>Reports from providers</h2>
      <p>
        These providers can report everything that your organization prints with them, through
        Platen or not. The figures appear under <a href={`${admin}/usage`}>Usage</a>.
      </p>
      <Table
        label="Reports from providers"
        rows={reporters}
        columns={[
          ['Provider', ({ providerName }) => providerName],
          ['Account', ({ accountName }) => accountName],
          [
            'Reports',
            ({ since }) =>
              since ? (
                <span>
                  On since <Time at={since} />
                </span>
              ) : (
                'Off'
              ),
          ],
          [
            'Action',
            ({ connectionId, since }) => (
              <ActionButton
                action={`${admin}/usage-reports/${connectionId}/${since ? 'stop' : 'start'}`}
                label={since ? 'Turn off' : 'Turn on'}
              />
            ),
          ],
        ]}
      />
    </>
  );
}
