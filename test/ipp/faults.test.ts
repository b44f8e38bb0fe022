import { describe, expect, test } from '@jest/globals';
import { operatorIn } from '../../src/platform/actor.js';
import { makePdf } from '../support/files.js';
import { createPartner } from '../support/partners.js';
import { until } from '../support/until.js';
import { ippOffice, WAITING } from './office.js';

const office = ippOffice();
const { reaches } = office;
const AFTER = { afterAccepting: true };
// More than the sockets' buffers hold, so that the sender notices a printer that stops reading.
const largePdf = () => makePdf({ padToBytes: 30 * 1024 * 1024 });
const cancel = (id) => office.partner.call(`/jobs/${id}/cancel`, { method: 'POST' });

describe('a job prints once', () => {
  test.each([
    ['Create-Job is answered as busy', (faults) => faults.busy('Create-Job', { times: 2 })],
    ['Create-Job is answered with 503', (faults) => faults.fail('Create-Job')],
    [
      'the reply to Create-Job is lost, and its empty job keeps the printer busy',
      (faults) => faults.drop('Create-Job', AFTER),
    ],
    ['Send-Document is answered as busy', (faults) => faults.busy('Send-Document')],
    ['Send-Document is answered with 429', (faults) => faults.rateLimit('Send-Document', 1)],
    [
      'Send-Document is lost, and the printer says that it has no document',
      (faults) => faults.drop('Send-Document'),
    ],
    ['a poll fails', (faults) => faults.drop('Get-Job-Attributes')],
  ])('when %s', async (_, strike) => {
    const printer = await office.printer({ oneJobAtATime: true });
    strike(printer.faults);
    await reaches(await printer.print(), 'completed');
    expect(printer.faults.struck).toBeGreaterThan(0);
    expect([printer.tray.items.length, printer.jobs.open()]).toEqual([1, []]);
  });

  test.each([
    ['Send-Document', true],
    ['Print-Job', false],
  ])(
    'when the reply to %s is lost, and the printer reports the whole size',
    async (operation, createJob) => {
      const printer = await office.printer({ reportsSize: true, createJob });
      printer.faults.drop(operation, AFTER);
      await reaches(await printer.print({}, await makePdf({ padToBytes: 50_000 })), 'completed');
      expect([printer.calls.count(operation), printer.tray.items.length]).toEqual([1, 1]);
    },
  );

  test('in order, when the printer was off, which its row shows meanwhile', async () => {
    const printer = await office.printer();
    await printer.turnOff();
    const ids = [await printer.print({ name: 'first' }), await printer.print({ name: 'second' })];
    await reaches(ids[0], WAITING, /does not answer/);
    expect((await office.row(printer.id)).offline).toBe(true);
    await printer.turnOn();
    await reaches(ids[1], 'completed');
    expect(printer.tray.items.map(({ jobName }) => jobName)).toEqual(['first', 'second']);
    expect((await office.row(printer.id)).offline).toBe(false);
  });
});

describe('a job is unconfirmed, and never sent again,', () => {
  test.each([
    ['lost', (faults) => faults.drop('Send-Document', AFTER)],
    ['damaged', (faults) => faults.damage('Send-Document')],
  ])('when the reply is %s, and the printer cannot show that it has it all', async (_, strike) => {
    const printer = await office.printer();
    strike(printer.faults);
    await reaches(await printer.print(), 'unconfirmed');
    await reaches(await printer.print(), 'completed');
    expect([printer.calls.count('Send-Document'), printer.tray.items.length]).toEqual([2, 2]);
  });

  test.each([
    ['a small', 'ippeveprinter', () => makePdf({ padToBytes: 20_000 })],
    ['a large', 'ippeveprinter', largePdf],
    ['a large', 'cupsd', largePdf],
  ])('when %s upload is cut, at a printer like %s', async (_, behavesLike, make) => {
    const printer = await office.printer({ behavesLike, reportsSize: true });
    printer.faults.drop('upload');
    await reaches(await printer.print({}, await make()), 'unconfirmed');
    expect(printer.calls.count('Send-Document')).toBe(1);
    await until(() => printer.jobs.open().length === 0);
  });

  test('when Print-Job is lost, since a job’s absence proves nothing', async () => {
    const printer = await office.printer({ createJob: false });
    printer.faults.drop('Print-Job');
    await reaches(await printer.print(), 'unconfirmed');
    expect(printer.calls.count('Print-Job')).toBe(1);
  });

  test('when the printer has forgotten it', async () => {
    const printer = await office.printer({ jobMs: 600_000 });
    const id = await printer.print();
    await reaches(id, 'printing');
    printer.jobs.forget();
    await reaches(id, 'unconfirmed', /no longer knows/);
  });
});

describe('trouble at the printer', () => {
  test('in other organizations holds up no job, however many of their uploads hang', async () => {
    const holds = [];
    for (const organization of [
      await office.portal.organization(),
      await office.portal.organization(),
    ]) {
      const partner = await createPartner(office.portal, organization);
      for (let n = 0; n < 5; n++) {
        const { url, faults } = await office.standIn();
        const { id } = await office.service().add(operatorIn(organization.id), url);
        holds.push(Object.assign(faults.hold('upload'), { faults }));
        await partner.upload({ printer: id });
      }
    }
    // Half of the 12 workers, which is all that one provider would get.
    await until(() => holds.filter(({ faults }) => faults.struck > 0).length >= 6);
    await reaches(await (await office.printer()).print(), 'completed');
    for (const hold of holds) hold.release();
  });

  test.each([
    ['application/pdf', 'media-jam-error', /paper jam/],
    ['image/urf', 'media-empty-error', /out of paper/],
  ])('pauses a job for %s with %s, until it is mended', async (format, trouble, words) => {
    const printer = await office.printer({ formats: [format] });
    printer.setTrouble(trouble);
    const id = await printer.print();
    await reaches(id, 'paused', words);
    expect((await office.row(printer.id)).problem).toMatch(words);
    printer.setTrouble(undefined);
    await reaches(id, 'completed');
    expect([printer.tray.items.length, (await office.row(printer.id)).problem]).toEqual([1, null]);
  });

  test('shows while it holds an upload up, which goes on afterwards', async () => {
    const printer = await office.printer();
    printer.setTrouble('media-jam-error', { stopsReading: true });
    const id = await printer.print({}, await largePdf());
    await reaches(id, 'paused', /paper jam/);
    const calledAt = async () =>
      (await office.portal.sql('SELECT "printCalledAt" FROM jobs WHERE id = $1', id))[0]
        .printCalledAt;
    const before = await calledAt();
    await until(async () => (await calledAt()) > before);
    printer.setTrouble(undefined);
    await reaches(id, 'completed');
    expect(printer.tray.items.map(({ isPartial }) => Boolean(isPartial))).toEqual([false]);
  });

  test.each([false, true])(
    'lets the job be canceled (during its upload: %s), and the next one print',
    async (stopsReading) => {
      const printer = await office.printer();
      printer.setTrouble('media-jam-error', { stopsReading });
      const id = await printer.print({ name: 'jammed' });
      await reaches(id, 'paused');
      expect((await cancel(id)).body.status).toBe('canceled');
      printer.setTrouble(undefined);
      await reaches(await printer.print({ name: 'next' }), 'completed');
      expect(printer.tray.items.map(({ jobName }) => jobName)).toEqual(['next']);
    },
  );

  test.each(['aborted', 'completed'])(
    'fails a job that is %s with a format error',
    async (state) => {
      const printer = await office.printer();
      printer.jobs.failNext(state);
      await reaches(await printer.print(), 'failed', /could not read/);
    },
  );

  test('fails a job that the printer refuses, and leaves no job open there', async () => {
    const printer = await office.printer();
    printer.faults.refuse('Send-Document', 'client-error-document-format-not-supported');
    await reaches(await printer.print(), 'failed', /refused/);
    expect(printer.jobs.open()).toEqual([]);
  });
});
