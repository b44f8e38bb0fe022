import type { ReleaseChoice } from '../../src/printing/pages/job-pages.service.js';
import { Select } from '../components/fields.js';
import { Submit } from '../components/form.js';
import { useOrgPath } from '../frame.js';

/** Leads to a printer's release page, which says what will come out before anything does. */
export function ReleaseAt({ printers, chosenId, jobId }: ReleaseChoice & { jobId?: string }) {
  const org = useOrgPath();
  if (printers.length === 0) {
    return (
      <p>
        You have no printer to release at. <a href={`${org}/connections`}>Connect an account</a>.
      </p>
    );
  }
  const options = printers.map(({ id, name, location }) => ({
    value: id,
    label: location ? `${name} (${location})` : name,
  }));
  return (
    <form class="release-at" action={`${org}/release`}>
      <Select name="printer" label="Release at" value={chosenId} options={options} />
      {jobId && <input type="hidden" name="job" value={jobId} />}
      <Submit label="Continue" />
    </form>
  );
}
