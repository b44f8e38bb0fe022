import type { JobsPageData } from '../../src/printing/pages/job-pages.service.js';
import { Input, Select } from '../components/fields.js';
import { Filter, Paging, withQuery } from '../components/filter.js';
import { ActionButton } from '../components/form.js';
import { Layout } from '../components/layout.js';
import { Empty } from '../components/notice.js';
import { Table } from '../components/table.js';
import { Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';
import { ReleaseAt } from './release-at.js';
import { STATUS_FILTERS, StatusBadge } from './status-badge.js';

export function JobsPage(data: JobsPageData) {
  const { q, status } = data.query;
  return (
    <Layout title="Jobs" width="wide" live={data.live} styles={['jobs.css']}>
      <Filter action={`${useOrgPath()}/jobs`} label="Search">
        <Input name="q" label="Document name" type="search" value={q} />
        <Select name="status" label="Status" value={status} options={STATUS_FILTERS} />
      </Filter>
      <div id="held" class="jobs" data-live>
        {data.held.length > 0 && <Held {...data} />}
      </div>
      <div id="jobs" class="jobs" data-live>
        {data.upcoming.length > 0 && <Upcoming {...data} />}
        {data.jobs.length > 0 ? <History {...data} /> : !hasOthers(data) && <NoJobs {...data} />}
      </div>
    </Layout>
  );
}

const hasOthers = ({ held, upcoming }: JobsPageData) => held.length + upcoming.length > 0;

function Held({ held, releaseAt }: JobsPageData) {
  const path = `${useOrgPath()}/jobs`;
  return (
    <section>
      <h2>Held</h2>
      <p class="muted">
        Scan the code at a printer to print these there, or choose a printer here.
      </p>
      {releaseAt && <ReleaseAt {...releaseAt} />}
      <Table
        label="Held jobs"
        rows={held}
        columns={[
          ['Document', (job) => <a href={`${path}/${job.id}`}>{job.name}</a>],
          ['Pages', (job) => job.pageCount],
          ['Held until', (job) => <Time at={job.nextAttemptAt} />],
          [
            'Actions',
            (job) => (
              <div class="actions">
                <CancelButton {...job} />
              </div>
            ),
          ],
        ]}
      />
    </section>
  );
}

function CancelButton({ id, name }: { id: string; name: string }) {
  const action = `${useOrgPath()}/jobs/${id}/cancel`;
  return <ActionButton action={action} label="Cancel" tone="quiet" confirm={`Cancel “${name}”?`} />;
}

function Upcoming({ upcoming, hasMoreUpcoming }: JobsPageData) {
  const path = `${useOrgPath()}/jobs`;
  return (
    <section>
      <h2>Upcoming</h2>
      <Table
        label="Upcoming jobs"
        rows={upcoming}
        columns={[
          ['Document', (job) => <a href={`${path}/${job.id}`}>{job.name}</a>],
          ['Printer', (job) => job.printerName],
          ['Prints', (job) => job.printAt && <Time at={job.printAt} />],
          [
            'Actions',
            (job) => (
              <div class="actions">
                <a class="button quiet" href={`${path}/${job.id}/again`}>
                  Repeat
                </a>
                <CancelButton {...job} />
              </div>
            ),
          ],
        ]}
      />
      {hasMoreUpcoming && (
        <p>
          <a href={`${path}?status=scheduled`}>All scheduled jobs</a>
        </p>
      )}
    </section>
  );
}

function History(data: JobsPageData) {
  const { jobs, next, query } = data;
  const path = `${useOrgPath()}/jobs`;
  const { cursor, ...filter } = query;
  return (
    <section>
      {hasOthers(data) && <h2>History</h2>}
      <Table
        label="Jobs"
        rows={jobs}
        columns={[
          [
            'Document',
            (job) => (
              <>
                <a href={`${path}/${job.id}`}>{job.name}</a>
                {job.reason && job.status !== 'canceled' && <small>{job.reason}</small>}
              </>
            ),
          ],
          ['Printer', (job) => job.printerName],
          ['Pages', (job) => job.pageCount],
          ['Status', (job) => <StatusBadge status={job.status} />],
          ['Sent', (job) => <Time at={job.createdAt} />],
        ]}
      />
      <Paging
        links={[
          ['Newest', cursor && withQuery(path, filter)],
          ['Older', next && withQuery(path, { ...filter, cursor: next })],
        ]}
      />
    </section>
  );
}

function NoJobs({ query: { q, status, cursor } }: JobsPageData) {
  const org = useOrgPath();
  return (q ?? status ?? cursor) ? (
    <Empty title="No job matches">
      Search for less, or <a href={`${org}/jobs`}>show all jobs</a>.
    </Empty>
  ) : (
    <Empty title="No jobs yet">
      <a href={`${org}/print`}>Print a document</a>, and follow it here.
    </Empty>
  );
}
