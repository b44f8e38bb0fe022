import type { Share, Usage } from '../../src/admin/usage/usage.service.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Input } from '../components/fields.js';
import { Filter, withQuery } from '../components/filter.js';
import { Empty } from '../components/notice.js';
import { Table } from '../components/table.js';
import { count } from '../components/values.js';
import { useOrgPath } from '../frame.js';
import { UsageChart } from './usage-chart.js';

const ROWS_SHOWN = 20;

const figure = (n: number) => n.toLocaleString('en');

export function UsagePage({ period, total, days, requesters, printers, reported }: Usage) {
  const admin = `${useOrgPath()}/admin`;
  return (
    <AdminLayout
      title="Usage"
      lead="A page is one printed side. Failed and canceled jobs are left out, and a held job counts once it is released."
    >
      <Filter action={`${admin}/usage`} label="Show" zone={period.zone}>
        <Input name="from" label="First day" type="date" value={period.from} />
        <Input name="to" label="Last day" type="date" value={period.to} />
      </Filter>
      <p class="spread">
        <span class="hint">Days are in {period.zone} time.</span>
        <span class="links">
          <a href={`${admin}/jobs`}>All jobs</a>
          <a href={withQuery(`${admin}/usage.csv`, period)}>Download as CSV</a>
        </span>
      </p>
      {total.jobs + total.savedPages > 0 ? (
        <>
          <section class="card">
            <h2>{count(total.pages, 'page')}</h2>
            <p class="muted">
              In {count(total.jobs, 'job')}, with {count(total.colorPages, 'page')} in colour.
            </p>
            {total.jobs > 0 && <UsageChart days={days} />}
          </section>
          {total.savedPages > 0 && (
            <section class="card">
              <h2>{count(total.savedPages, 'page')} saved</h2>
              <p class="muted">They were held and never released, so they were not printed.</p>
            </section>
          )}
          <Shares title="By member" heading="Who" shares={requesters} />
          {printers.length > 0 && <Shares title="By printer" heading="Printer" shares={printers} />}
        </>
      ) : (
        <Empty title="Nothing was printed on these days">
          Choose other days, or <a href={admin}>finish setting up</a>.
        </Empty>
      )}
      {reported.length > 0 && (
        <Reported reported={reported} csv={withQuery(`${admin}/usage/reported.csv`, period)} />
      )}
    </AdminLayout>
  );
}

function Shares({ title, heading, shares }: { title: string; heading: string; shares: Share[] }) {
  const saved: [string, (share: Share) => string] = ['Saved', (it) => figure(it.savedPages)];
  return (
    <>
      <h2>{title}</h2>
      <div class="figures">
        <Table
          label={title}
          rows={shares.slice(0, ROWS_SHOWN)}
          columns={[
            [
              heading,
              ({ name, note }) => (
                <>
                  {name}
                  {note && <span class="muted"> ({note})</span>}
                </>
              ),
            ],
            ['Jobs', ({ jobs }) => figure(jobs)],
            ['Pages', ({ pages }) => figure(pages)],
            ['In colour', ({ colorPages }) => figure(colorPages)],
            ...(shares.some((it) => it.savedPages > 0) ? [saved] : []),
          ]}
        />
      </div>
      <Rest total={shares.length} />
    </>
  );
}

function Reported({ reported, csv }: Pick<Usage, 'reported'> & { csv: string }) {
  const pages = reported.reduce((sum, line) => sum + line.pages, 0);
  return (
    <>
      <h2>Reported by providers</h2>
      <p class="muted">
        {count(pages, 'page')}, whether sent through Platen or not. They overlap the jobs above and
        cannot be matched with them, so do not add the two. <a href={csv}>Download these as CSV</a>
      </p>
      <div class="figures">
        <Table
          label="Reported by providers"
          rows={reported.slice(0, ROWS_SHOWN)}
          columns={[
            [
              'Printer and account',
              (line) => (
                <>
                  {line.printerName}
                  <small>
                    {line.userName} at {line.provider}
                  </small>
                </>
              ),
            ],
            ['Prints', ({ prints }) => figure(prints)],
            ['Pages', ({ pages }) => figure(pages)],
            ['Sheets', ({ sheets }) => figure(sheets)],
          ]}
        />
      </div>
      <Rest total={reported.length} />
    </>
  );
}

function Rest({ total }: { total: number }) {
  if (total <= ROWS_SHOWN) return null;
  return (
    <p class="hint">
      The {ROWS_SHOWN} with the most pages, of {figure(total)}. The CSV has them all.
    </p>
  );
}
