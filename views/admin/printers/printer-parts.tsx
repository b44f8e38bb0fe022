import type { SharedPrinter } from '../../../src/admin/printers/shared-printers.js';
import { Badge } from '../../components/notice.js';
import { count } from '../../components/values.js';

/** The admin's choices that differ from the usual. */
export function Marks({ printer }: { printer: SharedPrinter }) {
  const { isDefault, hidden, restricted, allowedMemberIds, requiresHold, holdsJobs } = printer;
  const marks = [
    isDefault && <Badge tone="busy">Default</Badge>,
    hidden && <Badge tone="warn">Hidden</Badge>,
    restricted && !hidden && <Badge>{count(allowedMemberIds.length, 'member')}</Badge>,
    requiresHold && <Badge>Holds jobs</Badge>,
    holdsJobs && <Badge>Pull queue</Badge>,
  ].filter(Boolean);
  return marks.length > 0 ? <span class="marks">{marks}</span> : null;
}

export function Level({ supply }: { supply: SharedPrinter['supplies'][number] }) {
  const { name, percent, isLow } = supply;
  return (
    <span class="level">
      {/* A meter shows a value below `low` in its warning colour. */}
      <meter value={percent} max={100} low={isLow ? 100 : 0} optimum={100} aria-label={name} />
      <span class={isLow ? 'error' : undefined}>
        {percent}%{isLow && ', low'}
      </span>
    </span>
  );
}
