import type { DeliveryPage } from '../../src/partners/deliveries/deliveries.service.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Select } from '../components/fields.js';
import { ANY, Filter, Paging, withQuery } from '../components/filter.js';
import { ActionButton } from '../components/form.js';
import { Badge, Empty } from '../components/notice.js';
import { Table } from '../components/table.js';
import { count, Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';

type Delivery = DeliveryPage['deliveries'][number];

const OUTCOMES = {
  pending: { label: 'Pending', tone: 'busy' },
  succeeded: { label: 'Succeeded', tone: 'good' },
  failed: { label: 'Failed', tone: 'bad' },
  refused: { label: 'Refused', tone: 'warn' },
} as const;

const DIRECTIONS = [ANY, { value: 'in', label: 'In' }, { value: 'out', label: 'Out' }];

export function DeliveriesPage({ page }: { page: DeliveryPage }) {
  const { deliveries, filter, next, keptDays } = page;
  const admin = `${useOrgPath()}/admin`;
  const path = `${admin}/deliveries`;
  return (
    <AdminLayout
      title="Deliveries"
      lead={`Webhooks that came in and events that went out, in the last ${keptDays} days.`}
      styles={['partners.css']}
      live={deliveries.some(({ outcome, attempts }) => outcome === 'pending' && attempts === 0)}
    >
      <DeliveryFilter page={page} action={path} />
      <div id="deliveries" data-live>
        {deliveries.length > 0 ? (
          <Table
            label="Deliveries"
            rows={deliveries}
            columns={[
              ['When', ({ createdAt }) => <Time at={createdAt} />],
              ['Message', (it) => <Message {...it} />],
              ['Outcome', (it) => <Outcome {...it} />],
              [
                'Action',
                ({ id, canResend, resends, direction }) =>
                  canResend && (
                    <ActionButton
                      action={`${path}/${id}/resend`}
                      hidden={{ resends: String(resends) }}
                      label="Resend"
                      confirm={
                        direction === 'in' ? 'Fetch the document again, and print it?' : undefined
                      }
                    />
                  ),
              ],
            ]}
          />
        ) : Object.values(filter).some(Boolean) ? (
          <Empty title="No deliveries match">Choose a wider filter.</Empty>
        ) : (
          <Empty title="No deliveries yet">
            Give a <a href={`${admin}/partners`}>partner</a> an event URL, and send it a test event.
          </Empty>
        )}
        <Paging links={[['Older', next && withQuery(path, { ...filter, cursor: next })]]} />
      </div>
    </AdminLayout>
  );
}

function DeliveryFilter({ page, action }: { page: DeliveryPage; action: string }) {
  const { partners, filter } = page;
  const names = partners.map(({ id, name }) => ({ value: id, label: name }));
  const outcomes = Object.entries(OUTCOMES).map(([value, { label }]) => ({ value, label }));
  return (
    <Filter action={action} label="Filter">
      <Select name="partner" label="Partner" options={[ANY, ...names]} value={filter.partner} />
      <Select name="direction" label="Direction" options={DIRECTIONS} value={filter.direction} />
      <Select name="outcome" label="Outcome" options={[ANY, ...outcomes]} value={filter.outcome} />
    </Filter>
  );
}

function Message({ direction, party, type, messageId }: Delivery) {
  return (
    <div class="name">
      <div>{`${direction === 'in' ? 'From' : 'To'} ${party}`}</div>
      {type && <code>{type}</code>}
      {messageId && <small>{messageId}</small>}
    </div>
  );
}

function Outcome({ outcome, detail, attempts, nextTryAt }: Delivery) {
  const { label, tone } = OUTCOMES[outcome];
  return (
    <div class="lines">
      <span>
        <Badge tone={tone}>{label}</Badge>{' '}
        {attempts > 1 && <small>{count(attempts, 'try', 'tries')}</small>}
      </span>
      {detail && <span>{detail}</span>}
      {nextTryAt && (
        <small>
          Next try: <Time at={nextTryAt} />
        </small>
      )}
    </div>
  );
}
