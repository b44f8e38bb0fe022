// IPP stand-ins in a process of their own, so that their work does not hold up the one that measures.
import { startIppPrinter } from '../../sandbox/ipp/index.js';
import { Tray } from '../../sandbox/tray/index.js';

class ReportingTray extends Tray {
  override add({ sha256 }: Parameters<Tray['add']>[0]) {
    process.send!({ key: sha256, value: Date.now() });
  }
}

const tray = new ReportingTray({ hashesOnly: true });
const urls = [];
for (let n = 1; n <= Number(process.argv[2]); n++) {
  const printer = await startIppPrinter({ tray, settings: { name: `Printer ${n}` } });
  printer.faults.delay('*', 50, { times: Infinity, afterAccepting: true });
  urls.push(printer.url);
}
process.on('disconnect', () => process.exit());
process.send!({ key: 'ready', value: urls });
