import type { JobPageData } from '../../src/printing/pages/job-pages.service.js';
import { ActionButton } from '../components/form.js';
import { Layout } from '../components/layout.js';
import { Notice } from '../components/notice.js';
import { Facts, Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';
import { ReleaseAt } from './release-at.js';
import { SidePicture } from './side-picture.js';
import { StatusBadge, STATUSES } from './status-badge.js';

export function JobPage(data: JobPageData) {
  const { job, document, isOffline, held } = data;

  return (
    <Layout title={job.name} live={job.isOpen} styles={['preview.css', 'jobs.css']}>
      <div class="card">
        <div id="status" class="status" data-live aria-live="polite">
          <StatusBadge status={job.status} />
          <p>
            {job.reason ?? STATUSES[job.status].meaning}
            {job.status === 'scheduled' && job.printAt && (
              <small>
                <Time at={job.printAt} />
              </small>
            )}
            {held && (
              <small>
                It is canceled if it is still held at <Time at={held.expiresAt} />.
              </small>
            )}
            {job.isOpen && isOffline && <small>The printer was offline when last asked.</small>}
          </p>
        </div>
        <div id="release" data-live>
          {held && <ReleaseAt {...held} jobId={job.id} />}
        </div>
        <div id="actions" class="actions" data-live>
          <JobActions {...data} />
        </div>
      </div>
      <div id="warnings" data-live>
        {data.warnings.map(({ message }) => (
          <Notice tone="warn">{message}</Notice>
        ))}
      </div>
      <div class="job">
        <section id="progress" class="card" data-live>
          <h2>Timeline</h2>
          <ol class="timeline">
            {job.timeline.map(({ status, reason, createdAt }) => (
              <li>
                <strong>{STATUSES[status].label}</strong>
                {reason && <div>{reason}</div>}
                <small>
                  <Time at={createdAt} />
                </small>
              </li>
            ))}
          </ol>
        </section>
        <section id="settings" class="card" data-live>
          <h2>Settings</h2>
          <Facts
            facts={[
              ['Printer', job.printerName],
              ['Pages', job.pageCount],
              ['Copies', job.copies],
              ...job.settings,
            ]}
          />
        </section>
        <StoredDocument document={document} />
      </div>
    </Layout>
  );
}

function JobActions({ job, document, requestKey, isHeldAgain, canSchedule }: JobPageData) {
  const org = useOrgPath();
  const path = `${org}/jobs/${job.id}`;
  const mayHavePrinted = 'This job may have printed already. Print it again?';
  return (
    <>
      {!job.isOpen && document && (
        <ActionButton
          action={`${path}/again`}
          hidden={{ requestKey }}
          label={isHeldAgain ? 'Hold again' : 'Print again'}
          confirm={job.status === 'unconfirmed' ? mayHavePrinted : undefined}
        />
      )}
      {job.isOpen && <ActionButton action={`${path}/cancel`} label="Cancel job" tone="danger" />}
      {job.status === 'needs_connection' && (
        <a class="button primary" href={`${org}/connections`}>
          Go to Connections
        </a>
      )}
      {document && (!job.isOpen || job.status === 'scheduled') && (
        <>
          {canSchedule && (
            <a class="button quiet" href={`${path}/again`}>
              Print again later
            </a>
          )}
          <a class="button quiet" href={document.printPageUrl}>
            Print again with changes
          </a>
        </>
      )}
      <a class="button quiet last" href={`${org}/print`}>
        Print another file
      </a>
    </>
  );
}

function StoredDocument({ document }: Pick<JobPageData, 'document'>) {
  const org = useOrgPath();
  return (
    <section class="card stored">
      <h2>Document</h2>
      {document?.look && (
        <div class="stage">
          <SidePicture
            documentId={document.id}
            look={document.look}
            width={480}
            alt="The first page"
          />
        </div>
      )}
      <p id="kept" data-live>
        {document && <a href={`${org}/documents/${document.id}/download`}>Download</a>}
        <small>
          {document ? 'Only you can see it.' : 'Platen no longer keeps it.'}{' '}
          {document?.expiresAt && (
            <>
              Kept until <Time at={document.expiresAt} />.
            </>
          )}
        </small>
      </p>
    </section>
  );
}
