import type { Printer } from '../../src/printing/printers.service.js';
import { Badge, Empty } from '../components/notice.js';
import { useFrame, useOrgPath } from '../frame.js';

interface Props {
  printers: Printer[];
  chosen: Printer;
  isStandIn: boolean;
  error?: string;
}

export function PrinterList({ printers, chosen, isStandIn, error }: Props) {
  const notes = [
    isStandIn && !error && 'The printer that you had is no longer available. Check this choice.',
    chosen.offline
      ? 'This printer is offline. A job for it waits until it is back.'
      : chosen.problem && `${chosen.problem} A job for it waits until that is put right.`,
  ].filter(Boolean);
  return (
    <fieldset id="printer" class="field" aria-describedby="printer-notes">
      <legend>Printer</legend>
      {printers.length > 3 && (
        <input
          id="printer-search"
          class="with-script"
          type="search"
          aria-label="Search printers"
          placeholder="Search by name or place"
          data-keep
        />
      )}
      <div class="printers">
        {printers.map(({ id, name, location, providerName, offline, problem, holdsJobs }) => (
          <label id={`printer-${id}`} class="choice">
            <input type="radio" name="printer" value={id} checked={id === chosen.id} />
            <span>
              {name}{' '}
              {(offline || problem) && (
                <Badge tone="warn">{offline ? 'Offline' : 'Needs attention'}</Badge>
              )}
              <small>
                {[location, providerName, holdsJobs && 'Release at a printer']
                  .filter(Boolean)
                  .join(' · ')}
              </small>
              {!offline && problem && id !== chosen.id && <small>{problem}</small>}
            </span>
          </label>
        ))}
        <p id="no-printer" class="muted" role="status" hidden>
          No printer matches. Try fewer letters.
        </p>
      </div>
      <div id="printer-notes" aria-live="polite">
        {error && <p class="error">{error}</p>}
        {notes.map((note) => (
          <p class="notice warn">{note}</p>
        ))}
      </div>
    </fieldset>
  );
}

export function NoPrinters({ suggestsConnecting }: { suggestsConnecting: boolean }) {
  const org = useOrgPath();
  return (
    <Empty title="No printers yet">
      {useFrame().caller?.role === 'admin' ? (
        <>
          <a href={`${org}/admin/printers`}>Add a printer</a>, or allow yourself one there.
        </>
      ) : (
        'Ask your admin to add one, or to let you use one.'
      )}{' '}
      {suggestsConnecting && (
        <>
          <a href={`${org}/connections`}>Connect an account</a> of your own, and its printers appear
          here.
        </>
      )}
    </Empty>
  );
}
