import type {
  JobToRelease,
  ReleasePageData,
} from '../../src/printing/release/release-page.service.js';
import { ActionButton, Form, Submit } from '../components/form.js';
import { Layout } from '../components/layout.js';
import { Empty, Notice } from '../components/notice.js';
import { count, Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';
import { StatusBadge } from './status-badge.js';

export function ReleasePage(data: ReleasePageData) {
  const { printer, jobs, recent } = data;
  const org = useOrgPath();
  const path = `${org}/release/${printer.id}`;
  return (
    <Layout
      title={printer.name}
      lead={printer.location || undefined}
      width="narrow"
      live={data.live}
      styles={['jobs.css']}
    >
      {printer.offline && (
        <Notice tone="warn">
          This printer is offline. What you release waits until it is back.
        </Notice>
      )}
      {!printer.offline && printer.problem && <Notice tone="warn">{printer.problem}</Notice>}
      {jobs.length > 0 && <HeldJobs {...data} path={path} />}
      {recent.length > 0 && <Recent recent={recent} />}
      {jobs.length === 0 && (
        <Empty title="You have no held jobs">
          Hold one on the <a href={`${org}/print`}>print page</a>, or <a href={path}>look again</a>.
        </Empty>
      )}
    </Layout>
  );
}

function HeldJobs({ jobs, jobId, otherJobs, allowance, path }: ReleasePageData & { path: string }) {
  const consent = jobs.flatMap((job) => job.consent ?? []).join(',');
  const changes = [...new Set(jobs.flatMap((job) => job.changes))];
  const overAllowance = jobs.filter((job) => job.exceedsAllowance).length;
  return (
    <>
      <Form id="release" action={path} class="release" hidden={{ job: jobId, consent }}>
        {changes.length > 0 && (
          <Notice tone="warn">
            <strong>Not every setting is possible here. This will change:</strong>
            <ul>
              {changes.map((change) => (
                <li>{change}</li>
              ))}
            </ul>
          </Notice>
        )}
        {overAllowance > 0 && (
          <Notice tone="warn">
            Your allowance is too small for {count(overAllowance, 'job')}, which will stay held.
          </Notice>
        )}
        {overAllowance < jobs.length ? (
          <Submit label={`Print ${count(jobs.length - overAllowance, 'job')} here`} />
        ) : (
          <Submit label="Try again" tone="plain" />
        )}
        {allowance && (
          <small>
            {allowance.left.toLocaleString('en')} of {count(allowance.of, 'page')} left this month
          </small>
        )}
      </Form>
      <ol class="card rows held" aria-label="Held jobs, in the order of printing">
        {jobs.map((job) => (
          <HeldRow job={job} path={path} hasOthers={jobs.length > 1} />
        ))}
      </ol>
      {otherJobs > 0 && (
        <p>
          <a href={path}>Show {count(otherJobs, 'other held job')} too</a>
        </p>
      )}
    </>
  );
}

function HeldRow({
  job,
  path,
  hasOthers,
}: {
  job: JobToRelease;
  path: string;
  hasOthers: boolean;
}) {
  const facts = [
    job.pageCount && count(job.pageCount, 'page'),
    job.copies > 1 && `${job.copies} copies`,
    ...job.choices,
  ];
  const notes = [
    ...job.changes,
    ...job.warnings.map(({ message }) => message),
    ...(job.exceedsAllowance ? ['Over your allowance.'] : []),
  ];
  return (
    <li>
      <a href={`${useOrgPath()}/jobs/${job.id}`}>
        <bdi>{job.name}</bdi>
      </a>
      <small>{facts.filter(Boolean).join(' · ')}</small>
      {notes.map((note) => (
        <small class="note">{note}</small>
      ))}
      <small>
        Held until <Time at={job.expiresAt} />
      </small>
      <div class="actions">
        {hasOthers && (
          <button type="submit" form="release" name="job" value={job.id} class="quiet">
            Print only this
          </button>
        )}
        <ActionButton
          action={`${path}/cancel`}
          hidden={{ job: job.id }}
          label="Cancel"
          tone="quiet"
          confirm={`Cancel “${job.name}”?`}
        />
      </div>
    </li>
  );
}

function Recent({ recent }: Pick<ReleasePageData, 'recent'>) {
  const org = useOrgPath();
  return (
    <section>
      <h2>Just released here</h2>
      <ol id="recent" class="card rows held" data-live>
        {recent.map(({ id, name, status, reason, change }) => (
          <li>
            <div class="spread">
              <a href={`${org}/jobs/${id}`}>
                <bdi>{name}</bdi>
              </a>
              <StatusBadge status={status} />
            </div>
            {reason && <small>{reason}</small>}
            {change && <small class="note">{change}</small>}
          </li>
        ))}
      </ol>
    </section>
  );
}
