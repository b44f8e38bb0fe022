import type { JobStatus } from '../../src/generated/prisma/client.js';
import { ANY } from '../components/filter.js';
import { Badge, type Tone } from '../components/notice.js';

/** `meaning` is shown for a job that gives no reason of its own. */
export const STATUSES: Record<JobStatus, { label: string; tone: Tone; meaning: string }> = {
  held: {
    label: 'Held',
    tone: 'plain',
    meaning: 'Not printed yet. Scan the code at a printer, or choose a printer here.',
  },
  queued: { label: 'Queued', tone: 'busy', meaning: 'Accepted, and waiting for its turn.' },
  scheduled: { label: 'Scheduled', tone: 'busy', meaning: 'It prints by itself at its time.' },
  sending: { label: 'Sending', tone: 'busy', meaning: 'On its way to the printer.' },
  printing: { label: 'Printing', tone: 'busy', meaning: 'The printer has it.' },
  paused: { label: 'Paused', tone: 'warn', meaning: 'The printer needs attention.' },
  needs_connection: {
    label: 'Needs connection',
    tone: 'warn',
    meaning: 'It continues once its account is connected again.',
  },
  completed: { label: 'Completed', tone: 'good', meaning: 'Ready to collect.' },
  held_for_release: {
    label: 'Held for release',
    tone: 'warn',
    meaning: 'Not printed yet. It waits in a pull queue until it is released at a printer.',
  },
  failed: { label: 'Failed', tone: 'bad', meaning: 'It could not be printed.' },
  canceled: { label: 'Canceled', tone: 'plain', meaning: 'Nothing more will come out.' },
  unconfirmed: {
    label: 'Unconfirmed',
    tone: 'warn',
    meaning: 'Check the printer before you print it again.',
  },
};

export const STATUS_FILTERS = [
  ANY,
  ...Object.entries(STATUSES).map(([value, { label }]) => ({ value, label })),
];

export function StatusBadge({ status }: { status: JobStatus }) {
  const { label, tone } = STATUSES[status];
  return (
    <span data-status={status}>
      <Badge tone={tone}>{label}</Badge>
    </span>
  );
}
