import type { Scan } from '../../src/scanning/scans.service.js';
import { ActionButton } from '../components/form.js';
import { count, inUnits, Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';

export function ScanFacts({ scan: { pageCount, size, createdAt } }: { scan: Scan }) {
  return (
    <>
      <Time at={createdAt} /> · {count(pageCount, 'page')} · {inUnits(size)}
    </>
  );
}

export function ScanActions({ scan: { id, name } }: { scan: Scan }) {
  const org = useOrgPath();
  return (
    <div class="actions">
      <a class="button" href={`${org}/print?document=${id}`}>
        Print
      </a>
      <a class="button" href={`${org}/documents/${id}/download`}>
        Download
      </a>
      <ActionButton
        action={`${org}/scans/${id}/delete`}
        label="Delete"
        tone="danger"
        confirm={`Delete ${name}? It cannot be brought back.`}
      />
    </div>
  );
}
