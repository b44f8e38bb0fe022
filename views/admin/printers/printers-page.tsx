import type { PrintersPageData } from '../../../src/admin/printers/printer-pages.service.js';
import { AdminLayout } from '../../components/admin-layout.js';
import { Input, Select } from '../../components/fields.js';
import { Filter, Paging, withQuery } from '../../components/filter.js';
import { Form, Submit } from '../../components/form.js';
import { Badge, Empty, Notice } from '../../components/notice.js';
import { Table } from '../../components/table.js';
import { count, Time } from '../../components/values.js';
import { useFrame, useOrgPath } from '../../frame.js';
import { STATUSES } from '../../printing/status-badge.js';
import { Level, Marks } from './printer-parts.js';

const SHOW = [
  { value: '', label: 'All' },
  { value: 'trouble', label: 'With a problem or low toner' },
  { value: 'limited', label: 'Hidden or limited' },
];

export function PrintersPage(props: PrintersPageData & { needsAgent?: boolean }) {
  const { filter, problems, total, matching, hasMore, printers, awaitingApproval } = props;
  const { q, show, page } = filter;
  const org = useOrgPath();
  const path = `${org}/admin/printers`;
  const isFiltered = Boolean(q ?? show);
  return (
    <AdminLayout title="Printers" styles={['printers.css']}>
      {problems.map(({ message, needsReconnect }) => (
        <Notice tone="warn">
          {message} {needsReconnect && <a href={`${org}/connections`}>Go to Connections</a>}
        </Notice>
      ))}
      {awaitingApproval > 0 && (
        <Notice tone="busy">
          Your agents have found {count(awaitingApproval, 'printer')} to approve.{' '}
          <a href={`${org}/admin/agents`}>Go to Agents</a>
        </Notice>
      )}
      <AddForm {...props} />

      {total > 0 && (
        <h2>
          {isFiltered ? `${matching} of ${count(total, 'printer')}` : count(total, 'printer')}
        </h2>
      )}
      {(isFiltered || total > 10) && (
        <Filter action={path} label="Search">
          <Input name="q" label="Name, place or address" type="search" value={q} />
          <Select name="show" label="Show" options={SHOW} value={show} />
        </Filter>
      )}
      {printers.length > 0 ? (
        <PrinterTable printers={printers} path={path} />
      ) : total > 0 ? (
        <Empty title="No printer matches">
          <a href={path}>Show all printers</a>
        </Empty>
      ) : (
        <Empty title="No printers yet">Add one above, and every member can print on it.</Empty>
      )}
      <Paging
        links={[
          ['Previous', page > 1 && withQuery(path, { q, show, page: page - 1 })],
          ['Next', hasMore && withQuery(path, { q, show, page: page + 1 })],
        ]}
      />
    </AdminLayout>
  );
}

function AddForm({ providers, needsAgent }: PrintersPageData & { needsAgent?: boolean }) {
  const org = useOrgPath();
  const { caller } = useFrame();
  return (
    <Form action={`${org}/admin/printers`} id="add" class="card">
      <h2>Add a printer</h2>
      <Input
        name="address"
        label="Host or address"
        placeholder="printer.example.com"
        hint="Any AirPrint or IPP Everywhere printer, or a CUPS queue such as ipps://host/printers/NAME."
        autocomplete="off"
        required
      />
      {needsAgent && (
        <p class="hint">
          If this server is on the printer’s network, its operator can open that range with{' '}
          <code>platen org networks {caller?.slug} RANGE</code>, such as 192.168.1.0/24.
        </p>
      )}
      <div class="spread">
        <div class="actions">
          {needsAgent && (
            <a class="button primary" href={`${org}/admin/agents`}>
              Set up an agent
            </a>
          )}
          <Submit label="Add printer" tone={needsAgent ? 'plain' : 'primary'} />
        </div>
        <span class="hint">
          Other ways: <a href={`${org}/admin/agents`}>an agent on your network</a>
          {providers.map(({ id, name, isOn }) => (
            <>
              , <a href={isOn ? `${org}/connections` : `${org}/admin/providers/${id}`}>{name}</a>
            </>
          ))}
        </span>
      </div>
    </Form>
  );
}

function PrinterTable({ printers, path }: Pick<PrintersPageData, 'printers'> & { path: string }) {
  return (
    <Table
      label="Printers"
      rows={printers}
      columns={[
        [
          'Printer',
          (printer) => (
            <>
              <a href={`${path}/${printer.id}`}>{printer.name}</a> <Marks printer={printer} />
              {printer.location && <small>{printer.location}</small>}
            </>
          ),
        ],
        [
          'State',
          ({ state }) => (
            <>
              <Badge tone={state.tone}>{state.label}</Badge>
              {state.detail && <small class="free-text state-detail">{state.detail}</small>}
            </>
          ),
        ],
        [
          'Toner',
          ({ supplies }) => {
            const [lowest] = supplies.toSorted(
              (a, b) => Number(b.isLow) - Number(a.isLow) || a.percent - b.percent,
            );
            return lowest && <Level supply={lowest} />;
          },
        ],
        [
          'Reached through',
          ({ reachedBy }) => <span class="free-text reached-by">{reachedBy}</span>,
        ],
        [
          'Last job',
          ({ lastJob }) =>
            lastJob ? (
              <>
                {STATUSES[lastJob.status].label}
                <small>
                  <Time at={lastJob.createdAt} />
                </small>
              </>
            ) : (
              <span class="muted">None</span>
            ),
        ],
      ]}
    />
  );
}
