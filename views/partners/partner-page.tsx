import type { PartnerSettings } from '../../src/partners/partner-settings.service.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Choices, Input, Select } from '../components/fields.js';
import { ActionButton, Form, Submit } from '../components/form.js';
import { Notice } from '../components/notice.js';
import { Copyable, Facts, Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';

const SCOPES = [
  { value: 'all', label: 'All org-wide printers', hint: 'Including those that are added later.' },
  { value: 'chosen', label: 'Only some printers' },
];

const OVERLAPS = [
  { value: '24', label: 'For another day' },
  { value: '168', label: 'For another week' },
  { value: '0', label: 'No longer: they have leaked' },
];

interface Props {
  partner: PartnerSettings;
  path: string;
}

export function PartnerPage({ partner }: Pick<Props, 'partner'>) {
  const admin = `${useOrgPath()}/admin`;
  const props = { partner, path: `${admin}/partners/${partner.id}` };
  const lead = <a href={`${admin}/deliveries?partner=${partner.id}`}>See its deliveries</a>;
  return (
    <AdminLayout title={partner.name} lead={lead} styles={['partners.css']}>
      {partner.revokedAt ? (
        <Notice>
          Revoked on <Time at={partner.revokedAt} />. To let it print again, create a new partner.
        </Notice>
      ) : (
        <>
          <Printers {...props} />
          <Events {...props} />
          <Rotation {...props} />
          <section class="card">
            <h2>Revoke</h2>
            <p>Its key and secret stop working for good, and its unsent jobs are canceled.</p>
            <ActionButton
              action={`${props.path}/revoke`}
              label="Revoke this partner"
              tone="danger"
              confirm={`Revoke ${partner.name}? This cannot be undone.`}
            />
          </section>
        </>
      )}
    </AdminLayout>
  );
}

function Printers({ partner: { limited, printers, printerIds }, path }: Props) {
  const org = useOrgPath();
  return (
    <Form action={`${path}/printers`} class="card">
      <h2>Printers</h2>
      <Choices
        type="radio"
        name="scope"
        label="It may use"
        options={SCOPES}
        chosen={[limited ? 'chosen' : 'all']}
      />
      {printers.length === 0 ? (
        <Notice tone="warn">
          There is no org-wide printer yet. <a href={`${org}/admin/printers`}>Add a printer</a>.
        </Notice>
      ) : (
        <Choices
          type="checkbox"
          name="printers"
          label="Chosen printers"
          options={printers.map((it) => ({ value: it.id, label: it.name, hint: it.providerName }))}
          chosen={printerIds}
        />
      )}
      <Submit label="Save printers" />
    </Form>
  );
}

function Events({ partner: { eventOrigin }, path }: Props) {
  return (
    <section class="card">
      <h2>Events</h2>
      <p>
        {eventOrigin ? (
          <>
            Each change of a job’s status is posted to a URL at <code>{eventOrigin}</code>.
          </>
        ) : (
          'Platen can tell the partner of each change of a job’s status.'
        )}
      </p>
      {eventOrigin && (
        <div class="actions field">
          <ActionButton action={`${path}/test`} label="Send a test event" />
          <ActionButton action={`${path}/events/stop`} label="Stop events" tone="quiet" />
        </div>
      )}
      <Form action={`${path}/events`}>
        <Input
          name="eventUrl"
          label={eventOrigin ? 'New event URL' : 'Event URL'}
          type="url"
          required
          autocomplete="off"
          hint="Public and HTTPS, unless the operator allows its host. It may hold a credential, so only its host is shown afterwards."
        />
        <Submit label="Save event URL" />
      </Form>
    </section>
  );
}

function Rotation({ partner: { webhookUrl, issuedAt, overlapEndsAt }, path }: Props) {
  return (
    <Form action={`${path}/rotate`} hidden={{ issuedAt: issuedAt.toISOString() }} class="card">
      <h2>Key and secret</h2>
      <Facts
        facts={[
          ['Issued', <Time at={issuedAt} />],
          ['The old ones work until', overlapEndsAt && <Time at={overlapEndsAt} />],
        ]}
      />
      <Copyable label="Webhook URL" value={webhookUrl} />
      <Select
        name="overlapHours"
        label="After rotating, the present ones work"
        options={OVERLAPS}
      />
      <Submit label="Rotate key and secret" tone="plain" />
    </Form>
  );
}
