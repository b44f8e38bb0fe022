import type { AuditExtract } from '../../src/admin/audit/audit-log.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Input, Select } from '../components/fields.js';
import { ANY, Filter, Paging, withQuery } from '../components/filter.js';
import { Empty } from '../components/notice.js';
import { Table } from '../components/table.js';
import { Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';

const labelOf = (area: string) => area.replace('_', '-').replace(/^./, (it) => it.toUpperCase());

export function AuditPage({ filter: { cursor, ...filter }, areas, entries, next }: AuditExtract) {
  const path = `${useOrgPath()}/admin/audit`;
  const options = areas.map((value) => ({ value, label: labelOf(value) }));
  return (
    <AdminLayout
      title="Audit log"
      lead="Who did what, and when. No entry can be changed or deleted."
    >
      <Filter action={path} label="Filter" zone={filter.zone}>
        <Select name="area" label="Area" options={[ANY, ...options]} value={filter.area} />
        <Input name="who" label="Who" type="search" value={filter.who} />
        <Input name="q" label="Containing" type="search" value={filter.q} />
        <Input name="from" label="First day" type="date" value={filter.from} />
        <Input name="to" label="Last day" type="date" value={filter.to} />
      </Filter>
      {entries.length > 0 ? (
        <>
          <p class="spread">
            <span class="hint">Newest first.</span>
            <a href={withQuery(`${path}.csv`, filter)}>Download all that match as CSV</a>
          </p>
          <Table
            label="Audit log"
            rows={entries}
            columns={[
              ['When', ({ createdAt }) => <Time at={createdAt} />],
              [
                'Who',
                ({ actorName, actorKind }) => (
                  <span class="name">
                    {actorName}
                    {['partner', 'folder'].includes(actorKind) && (
                      <span class="muted"> ({actorKind})</span>
                    )}
                  </span>
                ),
              ],
              [
                'What',
                ({ summary, action }) => (
                  <span class="free-text">
                    {summary}
                    <small>{action}</small>
                  </span>
                ),
              ],
            ]}
          />
        </>
      ) : (
        <Empty title="Nothing matches">
          <a href={path}>Show everything</a>
        </Empty>
      )}
      <Paging
        links={[
          ['Newest', cursor && withQuery(path, filter)],
          ['Older', next && withQuery(path, { ...filter, cursor: next })],
        ]}
      />
    </AdminLayout>
  );
}
