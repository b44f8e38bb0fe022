// Imports nothing from Jest, because the benchmarks load this file too.
import { mkdir, readFile, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { isListening, openCupsFolder } from './cups-folder.js';
import { freePorts } from './process.js';
import { until } from './until.js';

export type Cupsd = Awaited<ReturnType<typeof startCupsd>>;

/** A private cupsd on loopback that asks nobody for a password. `directives` go in cupsd.conf. */
export async function startCupsd(directives: string[] = []) {
  const port = await freePorts();
  const { folder, serve, run, close } = await openCupsFolder({ CUPS_SERVER: `127.0.0.1:${port}` });
  const inFolder = (name: string) => path.join(folder, name);
  const folders = {
    ServerRoot: 'etc',
    ServerKeychain: 'etc/ssl',
    RequestRoot: 'spool',
    TempDir: 'spool/tmp',
    CacheDir: 'cache',
    StateDir: 'state',
  };
  const files = { AccessLog: 'access', ErrorLog: 'errors', PageLog: 'pages', Printcap: 'printcap' };
  for (const name of Object.values(folders)) await mkdir(inFolder(name));
  const [config, filesConfig] = [inFolder('etc/cupsd.conf'), inFolder('etc/cups-files.conf')];
  await writeFile(
    filesConfig,
    Object.entries({ ...folders, ...files }).map(([key, name]) => `${key} ${inFolder(name)}\n`),
  );
  await writeFile(
    config,
    [
      `Listen 127.0.0.1:${port}`,
      'Browsing No',
      'WebInterface No',
      ...directives,
      '<Policy default>',
      'JobPrivateValues none',
      '<Limit All>\nOrder deny,allow\n</Limit>',
      '</Policy>\n',
    ].join('\n'),
  );
  const start = () =>
    serve('cupsd', ['-f', '-c', config, '-s', filesConfig], () => isListening(port));
  let stop = await start();

  const lpadmin = (...args: string[]) => run('lpadmin', args);
  const queueUrl = (name: string) => `ipp://localhost:${port}/printers/${name}`;
  const log = () => readFile(inFolder(files.ErrorLog), 'utf8');

  return {
    port,
    queueUrl,
    /** Any other client of this cupsd, such as `cancel` or `ipptool`. */
    run,
    lpadmin,
    lpstat: (...args: string[]) => run('lpstat', args),
    log,

    /** Prints the document with these further arguments, and resolves to the job's number. */
    async lp(queue: string, document: Uint8Array, ...args: string[]) {
      const output = await run('lp', ['-d', queue, ...args], document);
      return Number(/-(\d+) \(/.exec(output)[1]);
    },

    /** A driverless queue, or a raw one that converts nothing. Resolves to its address. */
    async addQueue(name: string, deviceUrl: string, { raw = false } = {}) {
      await lpadmin('-p', name, '-E', '-v', deviceUrl, ...(raw ? [] : ['-m', 'everywhere']));
      // lpadmin returns before the PPD is made, and succeeds even if that fails.
      const isReady = async () =>
        (await stat(inFolder(`etc/ppd/${name}.ppd`))).size > 0 &&
        /IPP Everywhere/.test(await run('lpoptions', ['-p', name]));
      if (!raw) {
        await until(isReady).catch(async () => {
          throw new Error(`cupsd made no PPD for ${name}: ${await log()}`);
        });
      }
      return queueUrl(name);
    },

    /** On the same port, with its queues and jobs. */
    async restart() {
      await stop();
      stop = await start();
    },
    close,
  };
}
