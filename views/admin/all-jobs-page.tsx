import type { JobPage } from '../../src/printing/job-list.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Input, Select } from '../components/fields.js';
import { Filter, Paging, withQuery } from '../components/filter.js';
import { Empty } from '../components/notice.js';
import { Table } from '../components/table.js';
import { Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';
import { STATUS_FILTERS, StatusBadge } from '../printing/status-badge.js';

export function AllJobsPage({
  jobs,
  next,
  filter,
}: JobPage & { filter: { q?: string; status?: string } }) {
  const org = useOrgPath();
  const path = `${org}/admin/jobs`;
  return (
    <AdminLayout title="All jobs" lead="Everybody’s jobs. Only its owner can open a document.">
      <Filter action={path} label="Search">
        <Input name="q" label="Document name" type="search" value={filter.q} />
        <Select name="status" label="Status" options={STATUS_FILTERS} value={filter.status} />
      </Filter>
      {jobs.length > 0 ? (
        <Table
          label="All jobs"
          rows={jobs}
          columns={[
            [
              'Document',
              ({ name, reason }) => (
                <>
                  {name}
                  {reason && <small>{reason}</small>}
                </>
              ),
            ],
            ['Who', ({ requesterName }) => <span class="free-text">{requesterName}</span>],
            ['Printer', ({ printerName }) => <span class="free-text">{printerName}</span>],
            ['Pages', ({ pageCount }) => pageCount],
            ['Status', ({ status }) => <StatusBadge status={status} />],
            ['Sent', ({ createdAt }) => <Time at={createdAt} />],
          ]}
        />
      ) : filter.q || filter.status ? (
        <Empty title="No job matches">
          <a href={path}>Show all jobs</a>
        </Empty>
      ) : (
        <Empty title="No jobs yet">
          <a href={`${org}/print`}>Print a document</a>, and it appears here.
        </Empty>
      )}
      <Paging links={[['Older', next && withQuery(path, { ...filter, cursor: next })]]} />
    </AdminLayout>
  );
}
