import { count } from '../../../views/components/values.js';
import type { SharedPrinter } from '../printers/shared-printers.js';
import type { Concern } from './concerns.js';

/** More printers than this with one kind of trouble share a single concern. */
const NAMED = 3;

export function printerConcerns(printers: SharedPrinter[], awaitingApproval: number): Concern[] {
  const inUse = printers.filter(({ hidden }) => !hidden);
  const stopped = inUse.filter((it) => (it.offline || it.problem) && !it.newCertificate);
  const lowSupplies = ({ supplies }: SharedPrinter) => supplies.filter(({ isLow }) => isLow);
  const concerns = [
    ...concernsOf(
      printers.filter(({ newCertificate }) => newCertificate),
      { tone: 'bad', one: 'has a new certificate', many: 'have new certificates' },
      ({ state }) => state.detail ?? '',
    ),
    ...concernsOf(
      stopped,
      { tone: 'bad', one: 'cannot print', many: 'cannot print' },
      ({ state }) => state.detail ?? '',
    ),
    ...concernsOf(
      inUse.filter((printer) => lowSupplies(printer).length > 0),
      { tone: 'warn', one: 'is low on toner or ink', many: 'are low on toner or ink' },
      (printer) =>
        lowSupplies(printer)
          .map(({ name, percent }) => `${name}: ${percent}%.`)
          .join(' '),
    ),
  ];
  if (awaitingApproval > 0) {
    concerns.push({
      tone: 'warn',
      title: `${count(awaitingApproval, 'printer')} to approve`,
      detail: 'Nobody can use a printer that an agent has found until you approve it.',
      link: { path: '/admin/agents', label: 'See the agents' },
    });
  }
  return concerns;
}

function concernsOf(
  printers: SharedPrinter[],
  { tone, one, many }: { tone: Concern['tone']; one: string; many: string },
  detailOf: (printer: SharedPrinter) => string,
): Concern[] {
  if (printers.length <= NAMED) {
    return printers.map((printer) => ({
      tone,
      title: `${printer.name} ${one}`,
      detail: detailOf(printer),
      link: { path: `/admin/printers/${printer.id}`, label: 'See the printer' },
    }));
  }
  const names = printers.slice(0, NAMED).map(({ name }) => name);
  return [
    {
      tone,
      title: `${count(printers.length, 'printer')} ${many}`,
      detail: `${names.join(', ')} and ${printers.length - NAMED} more.`,
      link: { path: '/admin/printers?show=trouble', label: 'See the printers' },
    },
  ];
}
