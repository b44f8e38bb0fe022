import type { Request } from 'express';
import { formDataOf, formOf, type Host, messagePage, paramsOf, queryOf } from '../kit/index.js';
import { Refusal, type StandIn } from '../kit/index.js';
import { devicePage, devicesPage } from './device-page.js';
import { Trouble } from './devices.js';
import { isWaiting, type Jobs } from './jobs.js';
import type { Panel } from './panel.js';
import { type ScanFile, ScanForm, scannedPage } from './scan.js';

/** The pages on which a person stands at a device. */
export function serveDevicePages(
  standIn: StandIn,
  { routes }: Host,
  panel: Panel,
  jobs: Jobs,
): void {
  function deviceOf(req: Request) {
    const device = panel.devices().find(({ id }) => id === paramsOf(req).id);
    if (device) return device;
    throw new Refusal(404, messagePage('Epson', 'No such device', 'Check the address.'));
  }

  routes.get('/', (_req, res) => res.send(devicesPage(panel.devices())));

  routes.get('/devices/:id', (req, res) => {
    const device = deviceOf(req);
    const destinations = panel.destinations(device);
    res.send(
      devicePage({ device, jobs: jobs.all(device), destinations, notice: queryOf(req).notice }),
    );
  });

  routes.post('/devices/:id', standIn.operation('page'), (req, res) => {
    const device = deviceOf(req);
    const { trouble, connected, due, cancel } = formOf(req);
    const job = jobs.all(device).find(({ id }) => id === (due ?? cancel));
    if (trouble) panel.setDevice(device, { trouble: Trouble.safeParse(trouble).data });
    if (connected) panel.setDevice(device, { connected: connected === 'true' });
    if (due && job?.status === 'reserved') panel.makeDue(job.id);
    if (cancel && job && isWaiting(job)) jobs.setStatus(job.id, 'canceled');
    res.redirect(303, `/devices/${device.id}`);
  });

  routes.post('/devices/:id/scan', standIn.operation('page', { raw: true }), async (req, res) => {
    const device = deviceOf(req);
    const form = await formDataOf(req);
    const to = panel
      .destinations(device)
      .find((row) => row.destinationId === form.get('destination'));
    let notice: string;
    if (!device.connected) notice = 'The device is offline, so nothing was sent.';
    else if (!to) notice = 'That destination has been deleted, so nothing was sent.';
    else if (to.destinationService === 'mail') notice = 'The sandbox sends no mail.';
    else {
      const files = await filesOf(form);
      const encoding = ScanForm.catch('standard').parse(form.get('form'));
      notice = outcome(await panel.scan(to.destination, { files, form: encoding }), to.aliasName);
    }
    res.redirect(303, `/devices/${device.id}?notice=${encodeURIComponent(notice)}`);
  });
}

async function filesOf(form: FormData): Promise<ScanFile[]> {
  const files: ScanFile[] = [];
  for (const file of form.getAll('file')) {
    if (typeof file === 'string' || file.size === 0) continue;
    files.push({
      name: file.name,
      mediaType: file.type,
      bytes: Buffer.from(await file.arrayBuffer()),
    });
  }
  return files.length > 0
    ? files
    : [await scannedPage(form.get('format') === 'jpeg' ? 'jpeg' : 'pdf')];
}

function outcome(status: number, alias: string): string {
  if (status === 0) return `${alias} did not answer. The sandbox reaches only this machine.`;
  return status < 300 ? `Scan sent to ${alias}.` : `${alias} refused the scan with HTTP ${status}.`;
}
