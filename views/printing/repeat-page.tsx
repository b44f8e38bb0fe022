import type { JobPageData } from '../../src/printing/pages/job-pages.service.js';
import { Form, Submit } from '../components/form.js';
import { Layout } from '../components/layout.js';
import { Empty } from '../components/notice.js';
import { useOrgPath } from '../frame.js';
import { TimeFields } from './time-fields.js';

type Props = JobPageData & { timeZone?: string; timeZones: string[] };

export function RepeatPage({ job, document, requestKey, isHeldAgain, timeZone, timeZones }: Props) {
  const org = useOrgPath();
  const lead = (
    <>
      <a href={`${org}/jobs/${job.id}`}>{job.name}</a>
      {job.printerName && ` on ${job.printerName}`}, with the same settings.
    </>
  );
  return (
    <Layout title="Print again" lead={lead} width="narrow" scripts={['time-zone.js']}>
      {document ? (
        <Form class="card" hidden={{ requestKey }}>
          <TimeFields timeZone={timeZone} timeZones={timeZones} />
          <p class="hint">Leave the time empty to {isHeldAgain ? 'hold it' : 'print now'}.</p>
          <div class="actions">
            <Submit label="Print again" />
            <a class="button quiet" href={document.printPageUrl}>
              With changes
            </a>
          </div>
        </Form>
      ) : (
        <Empty title="The document has been deleted">
          <a href={`${org}/print`}>Upload it</a> to print it again.
        </Empty>
      )}
    </Layout>
  );
}
