// Puts the states of a printer and of its jobs into plain words.
import { tidyText } from '../platform/input.js';
import { pausedBy, type VendorStatus } from '../providers/printing/print-adapter.js';
import type { Attributes } from './attributes.js';
import { JOB_STATE, PRINTER_STATE } from './codes.js';
import type { PrinterReport } from './printer-report.js';

export const STATE_ATTRIBUTES = [
  'printer-state',
  'printer-state-reasons',
  'printer-is-accepting-jobs',
];

const PROBLEMS: [RegExp, string][] = [
  [/^media-jam/, 'The printer has a paper jam.'],
  [/^(media-empty|media-needed)/, 'The printer is out of paper.'],
  [/^input-tray-missing/, 'A paper tray of the printer is open or missing.'],
  [/^(door|cover|interlock)-open/, 'A cover of the printer is open.'],
  [/^(toner|marker-supply|developer)-empty/, 'The printer is out of toner or ink.'],
  [/^(output-area|marker-waste)-full/, 'The printer’s output tray or waste box is full.'],
  [/^(paused|moving-to-paused)/, 'The printer has been paused.'],
  [/^(offline|shutdown)/, 'The printer is offline.'],
];

/** What keeps the printer from printing, if anything. */
export function problemOf(printer: Attributes): string | null {
  const isStopped = printer.integer('printer-state') === PRINTER_STATE.stopped;
  // One empty tray of several is a warning. A reason with no suffix counts as an error.
  const reasons = printer
    .strings('printer-state-reasons')
    .filter((it) => isStopped || !/-(warning|report)$/.test(it));
  const known = PROBLEMS.find(([pattern]) => reasons.some((it) => pattern.test(it)));
  if (known) return known[1];
  if (isStopped || reasons.some((it) => it.endsWith('-error'))) {
    return 'The printer needs attention. Its display should say why.';
  }
  return printer.boolean('printer-is-accepting-jobs') === false
    ? 'The printer is not accepting jobs.'
    : null;
}

export function suppliesOf(printer: Attributes): PrinterReport['supplies'] {
  const levels = printer.integers('marker-levels');
  const lowLevels = printer.integers('marker-low-levels');
  const types = printer.strings('marker-types');
  const markers = printer.strings('marker-names').map((name, index) => ({
    name,
    percent: levels[index] ?? -1,
    low: lowLevels[index] ?? 10,
    isWaste: types[index]?.includes('waste') ?? false,
  }));
  // IPP Everywhere has a list of its own, for printers without the older `marker-` attributes.
  const names = printer.strings('printer-supply-description');
  const supplies = printer.strings('printer-supply').map((supply, index) => {
    const field = (key: string) => Number(new RegExp(`\\b${key}=(\\d+)`).exec(supply)?.[1]);
    const percent = Math.round((field('level') / field('maxcapacity')) * 100);
    const isWaste = supply.includes('receptacleThatIsFilled');
    return { name: names[index] ?? 'Supply', percent, low: 10, isWaste };
  });
  return (markers.length > 0 ? markers : supplies)
    .filter(({ percent, isWaste }) => !isWaste && percent >= 0 && percent <= 100)
    .slice(0, 20)
    .map(({ name, percent, low }) => ({
      name: tidyText(name, 50),
      percent,
      isLow: percent <= low,
    }));
}

const UNREADABLE =
  /^(document-(format|unprintable|password|permission|security)-error|unsupported-(document-format|compression)|compression-error)$/;

/** Undefined for a job that has not ended. */
export function endOf(job: Attributes): VendorStatus | undefined {
  const state = job.integer('job-state');
  if (state === undefined || state < JOB_STATE.canceled) return undefined;
  const reasons = job.strings('job-state-reasons');
  // Some printers call a job completed that they could not read.
  if (reasons.some((it) => UNREADABLE.test(it))) {
    const reason =
      'The printer could not read the document. Try another printer, or tell your admin.';
    return { status: 'failed', reason };
  }
  if (state === JOB_STATE.canceled)
    return { status: 'canceled', reason: 'Canceled at the printer.' };
  const message = tidyText(job.string('job-state-message') ?? '', 200);
  const said = message && ` It said: “${message}”`;
  if (state === JOB_STATE.aborted) {
    return { status: 'failed', reason: `The printer gave up on the job.${said}` };
  }
  return reasons.includes('job-completed-with-errors')
    ? {
        status: 'unconfirmed',
        reason: `The printer ended the job with errors, so check what came out.${said}`,
      }
    : { status: 'completed' };
}

/** For a job that has not ended. `problem` is the printer's. */
export function openStatusOf(job: Attributes, problem: string | null): VendorStatus {
  const state = job.integer('job-state');
  if (problem) return { status: 'paused', reason: pausedBy(problem) };
  if (state === JOB_STATE.stopped) {
    return {
      status: 'paused',
      reason: 'The printer has stopped this job. Its display should say why.',
    };
  }
  if (state === JOB_STATE.held && !isAwaitingDocument(job)) {
    return { status: 'paused', reason: 'The printer is holding this job. Release it there.' };
  }
  const [printed, total] = [
    job.integer('job-impressions-completed'),
    job.integer('job-impressions'),
  ];
  return {
    status: 'printing',
    ...(printed && total && printed <= total && { pages: { printed, total } }),
  };
}

function isAwaitingDocument(job: Attributes): boolean {
  return job
    .strings('job-state-reasons')
    .some((it) => /^job-(incoming|data-insufficient)$/.test(it));
}

/** True only where the printer says so. `job-incoming` alone is also said while a document arrives. */
export function hasNoDocument(job: Attributes): boolean {
  const state = job.integer('job-state');
  if (state !== JOB_STATE.pending && state !== JOB_STATE.held) return false;
  const counts = ['number-of-documents', 'job-k-octets', 'job-impressions-completed'];
  if (counts.some((name) => job.integer(name))) return false;
  return (
    job.strings('job-state-reasons').includes('job-data-insufficient') ||
    (isAwaitingDocument(job) && job.integer('number-of-documents') === 0)
  );
}
