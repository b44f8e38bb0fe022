import { execFile } from 'node:child_process';
import { copyFile, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import sharp from 'sharp';
import { describeWithCups } from '../support/cups.js';
import { makePdf } from '../support/files.js';
import { addDevice, jobsOf, office, portal, usePortal } from './office.js';

const SUITES = '/usr/share/cups/ipptool';

describeWithCups('ipptool', () => {
  usePortal();
  let folder: string;

  beforeAll(async () => {
    folder = await mkdtemp(path.join(tmpdir(), 'platen-suites-'));
    const picture = sharp({ create: { width: 300, height: 200, channels: 3, background: 'teal' } });
    const everywhere = await readFile(`${SUITES}/ipp-everywhere.test`, 'utf8');
    // Debian ships no samples, and ipptool abandons a suite at a missing file, even in a skipped test.
    const files = {
      'document-a4.pdf': await makePdf({ pages: 2 }),
      'document-letter.pdf': await makePdf({ pages: 2, size: 'LETTER' }),
      'document-a4.ps': '%!PS\n',
      'document-letter.ps': '%!PS\n',
      'color.jpg': await picture.clone().jpeg().toBuffer(),
      'gray.jpg': await picture.toColourspace('b-w').jpeg().toBuffer(),
      // The rest prints the PWG's raster samples.
      'ipp-everywhere.test': everywhere.split('# Test printing all sample documents')[0],
    };
    for (const [name, bytes] of Object.entries(files))
      await writeFile(path.join(folder, name), bytes);
    for (const name of ['ipp-1.1.test', 'ipp-2.0.test']) {
      await copyFile(`${SUITES}/${name}`, path.join(folder, name));
    }
  });
  afterAll(() => rm(folder, { recursive: true }));

  // At once, since ipptool spends most of its time in a fixed wait for the first job to end.
  test('finds no failure in ipp-1.1, ipp-2.0 and ipp-everywhere', async () => {
    const { member } = await office();
    await portal.connectEpson(member);
    const epson = (await portal.printers(member)).find(({ provider }) => provider === 'epson');
    const runs = [
      ['ipp-1.1', '1.1', 'office laser', 'Print-Job with copies'],
      ['ipp-2.0', '2.0', 'warehouse mono', 'PWG 5100.12 section 6.2'],
      ['ipp-everywhere', '2.0', epson.name, 'PWG 5100.14 section 5.1/5.2'],
    ];
    const devices = [];
    for (const [, , printer] of runs) devices.push(await addDevice(member, printer));

    await Promise.all(
      runs.map(async ([suite, version, , ownTest], index) => {
        const args = ['-V', version, '-I', '-t', '-f', 'document-a4.pdf', devices[index].address];
        const { stdout, stderr } = await promisify(execFile)(
          'ipptool',
          [...args, `./${suite}.test`],
          {
            cwd: folder,
          },
        ).catch((error) => error);
        // Its exit status misses a failure in an included file.
        expect([suite, stderr, stdout.match(/.*\[FAIL\](\n {8}.*)*/g)]).toEqual([suite, '', null]);
        expect(stdout).toMatch(new RegExp(`${ownTest}.*\\[PASS\\]`));
        expect(stdout.match(/\[PASS\]/g).length).toBeGreaterThanOrEqual(35);
      }),
    );
    // A refused job is answered with success too, so ipptool would not have noticed one.
    expect((await jobsOf(member)).filter(({ status }) => status === 'failed')).toEqual([]);
  }, 180_000);
});
