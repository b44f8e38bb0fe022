import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';
import { type IppSettings, startIppPrinter } from '../../sandbox/ipp/index.js';
import { Tray } from '../../sandbox/tray/index.js';
import { operatorIn } from '../../src/platform/actor.js';
import { IppPrintersService } from '../../src/printing/transports/ipp-printers.service.js';
import { createPartner } from '../support/partners.js';
import { startPortal } from '../support/portal.js';
import { until } from '../support/until.js';

/** A job that is being retried is `sending` if an attempt took a while. */
export const WAITING = ['queued', 'sending'];

/** A portal with no vendor account, and one organization that prints through the API. */
export function ippOffice() {
  const closers = [];
  const office = {
    portal: undefined,
    organization: undefined,
    partner: undefined,
    service: () => office.portal.app.get(IppPrintersService),
    row: async (id) => (await office.portal.sql('SELECT * FROM printers WHERE id = $1', id))[0],
    closeAfterTest: (printer) => (closers.push(() => printer.close()), printer),

    /** Adds the printer at this address as the operator, and returns the way to print on it. */
    async add(url: string) {
      const { id } = await office.service().add(operatorIn(office.organization.id), url);
      async function print(fields = {}, bytes?: Uint8Array, name?: string): Promise<string> {
        const reply = await office.partner.upload({ printer: id, ...fields }, bytes, {}, name);
        expect(reply).toMatchObject({ status: 202 });
        return reply.body.id;
      }
      return { id, print };
    },

    async standIn(settings: Partial<IppSettings> = {}) {
      const tray = new Tray();
      return { ...office.closeAfterTest(await startIppPrinter({ tray, settings })), tray };
    },

    async printer(settings: Partial<IppSettings> = {}) {
      const printer = await office.standIn(settings);
      return { ...printer, ...(await office.add(printer.url)) };
    },

    /** Waits until the API shows the job with this status, and returns it. */
    reaches: (id: string, status: string | string[], reason = /^/) =>
      until(async () => {
        const { body } = await office.partner.call(`/jobs/${id}`);
        if ([status].flat().includes(body.status) && reason.test(body.reason ?? '')) return body;
        throw new Error(`The job is ${body.status} (${body.reason}), not ${status}`);
      }),
  };

  beforeAll(async () => {
    office.portal = await startPortal({ PLATEN_OUTBOUND_ALLOW: '' });
    office.organization = await office.portal.organization();
    office.partner = await createPartner(office.portal, office.organization);
  });
  afterEach(async () => {
    // A later printer may be given the same port.
    await office.portal.sql('DELETE FROM printers');
    await Promise.all(closers.splice(0).map((close) => close()));
  });
  afterAll(() => office.portal.close());
  return office;
}
