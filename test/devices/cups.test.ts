import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import sharp from 'sharp';
import { operatorIn } from '../../src/platform/actor.js';
import { AgentsService } from '../../src/printing/transports/agents/agents.service.js';
import { IppPrintersService } from '../../src/printing/transports/ipp-printers.service.js';
import { startAgent } from '../agent/office.js';
import { type Cupsd, describeWithCups, startCupsd, startIppEvePrinter } from '../support/cups.js';
import { makePdf, pdfPages } from '../support/files.js';
import { inkOn } from '../support/poppler.js';
import { until } from '../support/until.js';
import { addDevice, jobsOf, office, portal, printed, usePortal } from './office.js';

describeWithCups('a driverless queue in cupsd', () => {
  usePortal({ PLATEN_MAX_UPLOAD_MB: '1' });
  let cupsd: Cupsd;
  beforeAll(async () => {
    cupsd = await startCupsd();
  });
  afterAll(() => cupsd.close());

  async function addQueue(member, printer?: string) {
    const device = await addDevice(member, printer);
    const queue = `q${randomUUID().slice(0, 8)}`;
    await cupsd.addQueue(queue, device.address);
    return {
      ...device,
      queue,
      lp: async (title: string, options = '', pdf?: Buffer) =>
        cupsd.lp(
          queue,
          pdf ?? (await makePdf({ pages: 4 })),
          '-t',
          title,
          ...options.split(' ').filter(Boolean),
        ),
      /** Waits until cupsd has nothing left to send, and checks that the queue still runs. */
      async drained() {
        await until(async () => (await cupsd.lpstat('-o', queue)) === '');
        expect(await cupsd.lpstat('-p', queue)).toMatch(/ enabled since /);
      },
    };
  }

  const textsOf = async ({ bytes }) =>
    (await pdfPages(bytes)).map(({ text }) => text.replace(/\s+/g, ' '));

  test('reaches ezeep with its title, copies, sides, colour, paper and tray, each applied once', async () => {
    const { member } = await office();
    const { lp } = await addQueue(member);
    await lp(
      'Übersicht Q3',
      '-n 3 -o collate=true -o sides=two-sided-short-edge -o print-color-mode=monochrome -o media=A5 -o InputSlot=Tray2',
    );
    const item = await printed('Übersicht Q3');
    expect(item.settings).toMatchObject({
      copies: 3,
      duplexmode: 3,
      color: false,
      paperid: 11,
      trayname: 'Tray 2',
    });
    expect(await textsOf(item)).toEqual(['Page 1', 'Page 2', 'Page 3', 'Page 4']);
  });

  test('reaches Epson with its title, copies and sides', async () => {
    const { member } = await office();
    await portal.connectEpson(member);
    const { name } = (await portal.printers(member)).find(({ provider }) => provider === 'epson');
    await (await addQueue(member, name)).lp('Minutes', '-n 2 -o sides=two-sided-long-edge');
    const item = await printed('Minutes');
    expect(item.settings).toMatchObject({ copies: 2, doubleSided: 'long', paperSize: 'ps_a4' });
    expect(await textsOf(item)).toHaveLength(4);
  });

  const connect = {
    directly: (operator, url) =>
      portal.app
        .get(IppPrintersService)
        .add(operator, url)
        .then(() => undefined),
    async 'through an agent'(operator, url) {
      const { token } = await portal.app.get(AgentsService).create(operator, 'Office');
      return startAgent(portal.url, token, [url]);
    },
  };

  test.each(Object.keys(connect))(
    'reaches an IPP printer %s with its title, copies and sides',
    async (way) => {
      const { id, admin } = await portal.organization();
      const printer = await startIppEvePrinter();
      const agent = await connect[way](operatorIn(id), printer.url);
      try {
        const { name } = await until(async () => (await portal.printers(admin))[0]);
        const { lp } = await addQueue(admin, name);
        await lp('Agenda', '-n 2 -o sides=two-sided-long-edge -o print-quality=5');
        await portal.jobReaches(
          (await until(async () => (await jobsOf(admin))[0])).id,
          'completed',
        );
        const [document, ...others] = await printer.documents();
        expect([(await textsOf(document)).length, others]).toEqual([4, []]);
        expect(await printer.job(document.jobId)).toMatchObject({
          'job-name': 'Agenda',
          copies: '2',
          sides: 'two-sided-long-edge',
          'print-quality': 'high',
        });
      } finally {
        await Promise.all([agent?.close(), printer.close()]);
      }
    },
  );

  test('prints a JPEG with its copies', async () => {
    const { lp } = await addQueue((await office()).member);
    const picture = sharp({ create: { width: 300, height: 200, channels: 3, background: 'teal' } });
    await lp('Photo', '-n 2', await picture.jpeg().toBuffer());
    expect(await printed('Photo')).toMatchObject({ pages: 1, settings: { copies: 2 } });
  });

  test.each(['pwgraster', 'appleraster'])(
    'prints Ghostscript’s %s, which CUPS sends gzipped',
    async (format) => {
      const { lp } = await addQueue((await office()).member);
      const pdf = await makePdf({ pages: 2 });
      const options = [
        '-q',
        `-sDEVICE=${format}`,
        '-r150',
        '-dcupsColorSpace=18',
        '-dcupsBitsPerColor=8',
      ];
      await lp(
        format,
        '',
        execFileSync('gs', [...options, '-o', '-', '-'], { input: pdf, stdio: 'pipe' }),
      );
      const { bytes } = await printed(format);
      expect(await pdfPages(bytes)).toHaveLength(2);
      expect(await inkOn(bytes, 2)).toEqual(
        (await inkOn(pdf, 2)).map((mm) => expect.closeTo(mm, -0.5)),
      );
    },
  );

  test('applies a page range and pages per sheet once, and moves no ink otherwise', async () => {
    const { member } = await office();
    const { lp } = await addQueue(member);
    const pdf = await makePdf({ pages: 4 });
    await lp('Range', '-P 2-3', pdf);
    await lp('Two up', '-o number-up=2', pdf);
    const range = await printed('Range');
    expect(await textsOf(range)).toEqual(['Page 2', 'Page 3']);
    expect(await inkOn(range.bytes)).toEqual(await inkOn(pdf, 2));
    expect(await textsOf(await printed('Two up'))).toEqual(['Page 1 Page 2', 'Page 3 Page 4']);
  });

  test('loses no file unnoticed when one lp command names several', async () => {
    const { member } = await office();
    const { queue, drained } = await addQueue(member);
    await cupsd.run('lp', ['-d', queue, 'LICENSE', '.prettierignore']);
    await drained();
    // Later versions of CUPS send each file as a job.
    expect([
      ['Your computer sent several files as one. Print each file by itself.'],
      [null, null],
    ]).toContainEqual((await jobsOf(member)).map(({ reason }) => reason));
  });

  test('goes on after refusals, each of which is a failed job with its reason', async () => {
    const { member, setPolicy } = await office();
    const { lp, drained } = await addQueue(member);
    await setPolicy({ maxCopies: '5', monthlyPages: '10' });
    await lp('Too many copies', '-n 6');
    await lp('Over the allowance', '-n 3');
    await lp('Damaged', '-o raw', Buffer.from('%PDF-1.7\nnot a document'));
    await lp('Too large', '-o raw', await makePdf({ padToBytes: 8_000_000 }));
    await lp('After the refusals');
    await printed('After the refusals');
    await drained();
    const failed = (name, reason) => [name, 'failed', expect.stringContaining(reason)];
    expect(
      (await jobsOf(member)).slice(0, -1).map(({ name, status, reason }) => [name, status, reason]),
    ).toEqual([
      failed('Too many copies', 'more than 5 copies'),
      failed('Over the allowance', '10 are left'),
      failed('Damaged', 'cut short'),
      failed('Too large', 'limit of 1 MB'),
    ]);
    expect((await member.get(`${member.org}/jobs`)).words).toContain('more than 5 copies');
  });

  test('is not refused for the defaults that it read before the policy changed', async () => {
    const { member, setPolicy } = await office();
    const { lp } = await addQueue(member);
    await setPolicy({ mono: 'force', twoSided: 'force' });
    await lp('Old defaults');
    expect((await printed('Old defaults')).settings).toMatchObject({ color: false, duplexmode: 2 });
    expect((await jobsOf(member))[0].warnings).toEqual([
      { code: 'settings_changed', message: expect.stringContaining('“Colour” and “One-sided”') },
    ]);
  });

  test('lets go of held jobs and of jobs that wait for a printer, and repeats none after a restart', async () => {
    const { member } = await office();
    const [held, waiting] = [await addQueue(member, 'hold'), await addQueue(member)];
    portal.ezeep.faults.fail('PrepareUpload', { times: Infinity });
    for (const { lp } of [held, waiting]) for (const title of ['First', 'Second']) await lp(title);
    await Promise.all([held.drained(), waiting.drained()]);
    await cupsd.restart();
    // cupsd would send an old job before a new one.
    for (const { lp } of [held, waiting]) await lp('Third');
    await Promise.all([held.drained(), waiting.drained()]);

    const jobs = await jobsOf(member);
    portal.ezeep.faults.clear();
    const names = (isHeld) =>
      jobs.filter(({ status }) => (status === 'held') === isHeld).map(({ name }) => name);
    expect([names(true), names(false)]).toEqual(Array(2).fill(['First', 'Second', 'Third']));
    expect(jobs.filter(({ endedAt }) => endedAt)).toEqual([]);
  });

  test('is made by the line on the page, whatever the printer is called', async () => {
    const { member } = await office();
    const name = `Bob's $(echo x) "désk" \\ \`id\` #1/2`;
    const { id } = (await portal.printers(member)).find((it) => it.name.includes('office laser'));
    await portal.sql('UPDATE printers SET name = $2 WHERE id = $1', id, name);
    const { page } = await addDevice(member, 'Bob');
    await cupsd.run('sh', ['-c', /lpadmin .*?shared=false/.exec(page.words)[0]]);
    const queue = 'Platen-Bob-s-echo-x-désk-id';
    expect(await cupsd.lpstat('-l', '-p', queue)).toContain(`Description: ${name} (Platen)\n`);
    await until(async () => /IPP Everywhere/.test(await cupsd.run('lpoptions', ['-p', queue])));
    expect(await cupsd.run('lpoptions', ['-p', queue])).toContain('printer-is-shared=false');
  });
});
