import { rm } from 'node:fs/promises';
import { describe, expect, test } from '@jest/globals';
import { makePdf } from '../support/files.js';
import { until } from '../support/until.js';
import { answerTo, download, pollWith } from './balancer.js';
import { agentOffice } from './office.js';

const office = agentOffice();

async function setUp(settings = {}) {
  const printer = await office.standIn({ oneJobAtATime: true, ...settings });
  const agent = await office.agent(printer.url);
  await office.row(printer.url);
  return { printer, agent, balancer: agent.balancer };
}

/** The next job shows that the first has left the printer free, and that nothing more is to come. */
async function expectPrinted(printer, names: string[]) {
  await office.reaches(await office.print(printer.url, { name: 'next' }), 'completed');
  const whole = printer.tray.items.filter(({ isPartial }) => !isPartial);
  expect(whole.map(({ jobName }) => jobName.split(' ')[0])).toEqual([...names, 'next']);
}

describe('a job prints once and completes when the agent is killed', () => {
  test.each([
    ['before it hears of the job', ({ balancer }) => balancer.hold(pollWith('stage'))],
    ['during the download', ({ balancer }) => balancer.hold(download)],
    [
      'once the printer has opened the job',
      ({ printer }) => printer.faults.hold('Create-Job', { afterAccepting: true }),
    ],
    [
      'before it answers that the job is staged',
      ({ balancer }) => balancer.hold(answerTo('stage')),
    ],
    ['before it hears that it is to print', ({ balancer }) => balancer.hold(pollWith('print'))],
    ['before it answers that it has printed', ({ balancer }) => balancer.hold(answerTo('print'))],
    ['while the job is followed', ({ balancer }) => balancer.hold(answerTo('status'))],
  ])('%s', async (_, hold) => {
    const { printer, agent, balancer } = await setUp();
    const held = hold({ printer, balancer });
    const id = await office.print(printer.url, { name: 'job' });
    await held.reached;
    await agent.kill();
    (held.drop ?? held.release)();
    await agent.start();
    await office.reaches(id, 'completed');
    await expectPrinted(printer, ['job']);
    expect(printer.calls.count('Send-Document')).toBe(2);
  });

  test.each([
    ['before it hears that it is to print', pollWith('print')],
    ['before it answers that it has printed', answerTo('print')],
  ])('%s, at a printer without Create-Job, where only the journal can tell', async (_, message) => {
    const { printer, agent, balancer } = await setUp({ createJob: false });
    const held = balancer.hold(message);
    const id = await office.print(printer.url, { name: 'job' });
    await held.reached;
    await agent.kill();
    held.drop();
    await agent.start();
    await office.reaches(id, 'completed');
    await expectPrinted(printer, ['job']);
  });
});

describe('an agent that is killed inside the print call', () => {
  test.each([
    ['completed', 'reports the whole size', true],
    ['unconfirmed', 'reports no size', false],
  ])('leaves the job %s if the printer has it and %s', async (status, _, reportsSize) => {
    const { printer, agent } = await setUp({ reportsSize });
    const reply = printer.faults.hold('Send-Document', { afterAccepting: true });
    const id = await office.print(
      printer.url,
      { name: 'job' },
      await makePdf({ padToBytes: 50_000 }),
    );
    await reply.reached;
    await agent.kill();
    reply.release();
    await agent.start();
    await office.reaches(id, status);
    await expectPrinted(printer, ['job']);
  });

  test('leaves the job unconfirmed if the printer kept part of it', async () => {
    const { printer, agent } = await setUp({ reportsSize: true });
    const upload = printer.faults.hold('upload');
    const id = await office.print(
      printer.url,
      { name: 'job' },
      await makePdf({ padToBytes: 40_000_000 }),
    );
    await upload.reached;
    await agent.kill();
    upload.release();
    await until(() => printer.tray.items[0]?.isPartial);
    await agent.start();
    await office.reaches(id, 'unconfirmed');
    await expectPrinted(printer, []);
  });

  test('is noticed by the portal with nobody’s help, and the job says why it waits', async () => {
    const { printer, agent } = await setUp();
    const upload = printer.faults.hold('upload');
    const id = await office.print(printer.url);
    await upload.reached;
    await agent.kill();
    await office.reaches(id, 'sending', /agent.* is offline/);
    await office.row(printer.url, { offline: true });
    upload.release();
  });
});

describe('a job prints once', () => {
  test.each([
    ['the call to print', pollWith('print')],
    ['its answer', answerTo('print')],
  ])('when %s is lost on the way', async (_, message) => {
    const { printer, balancer } = await setUp();
    const held = balancer.hold(message);
    const id = await office.print(printer.url, { name: 'job' });
    await held.reached;
    held.drop();
    await office.reaches(id, 'completed');
    await expectPrinted(printer, ['job']);
  });

  test('when the agent loses its journal after printing, though it is then unconfirmed', async () => {
    const { printer, agent, balancer } = await setUp();
    const held = balancer.hold(answerTo('print'));
    const id = await office.print(printer.url, { name: 'job' });
    await held.reached;
    await agent.kill();
    held.drop();
    await rm(agent.folder, { recursive: true });
    await office.expire(agent);
    await agent.start();
    await office.reaches(id, 'unconfirmed');
    await expectPrinted(printer, ['job']);
  });

  test('when the agent is told to stop during the upload, which it finishes first', async () => {
    const { printer, agent } = await setUp();
    const upload = printer.faults.hold('upload');
    const id = await office.print(printer.url, { name: 'job' });
    await upload.reached;
    agent.process.signal('SIGTERM');
    await agent.process.prints(/Stopping/);
    upload.release();
    expect((await agent.process.ended).code).toBe(0);
    await office.row(printer.url, { offline: true });
    await agent.start();
    await office.reaches(id, 'completed');
    await expectPrinted(printer, ['job']);
  });
});
