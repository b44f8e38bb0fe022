import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { isListening, openCupsFolder } from './cups-folder.js';
import { freePorts } from './process.js';
import { describeWith, findProgram } from './programs.js';

export { type Cupsd, startCupsd } from './cupsd.js';

const RASTER_TO_PDF = '/usr/lib/cups/filter/rastertopdf';
const PROGRAMS = ['ippeveprinter', 'ipptool', 'cupsd', 'lp', 'lpadmin', 'dbus-daemon'];

export const describeWithCups = describeWith(
  'CUPS',
  existsSync(RASTER_TO_PDF) && PROGRAMS.every((name) => findProgram(name)),
);

export type IppEvePrinter = Awaited<ReturnType<typeof startIppEvePrinter>>;

/**
 * CUPS's own IPP Everywhere printer, in colour and two-sided. It runs `command` with each
 * document's path, and the job ends when that does. `args` are further options of ippeveprinter.
 */
export async function startIppEvePrinter({
  name = 'Test printer',
  formats = ['application/pdf'],
  command = '/bin/true',
  args = [] as string[],
} = {}) {
  const { folder, serve, run, close } = await openCupsFolder();
  const [spool, keys] = [path.join(folder, 'spool'), path.join(folder, 'keys')];
  await Promise.all([mkdir(spool), mkdir(keys)]);
  const port = await freePorts();
  const url = `ipp://localhost:${port}/ipp/print`;
  const options = [
    ['-r', 'off', '-n', 'localhost', '-p', String(port), '-K', keys],
    ['-d', spool, '-k', '-c', command, '-f', formats.join(','), '-2', '-s', '20,20'],
  ].flat();
  const start = () => serve('ippeveprinter', [...options, ...args, name], () => isListening(port));
  let stop = await start();

  return {
    port,
    url,
    /** The same port with TLS, under a self-signed certificate. */
    secureUrl: url.replace('ipp:', 'ipps:'),

    /** Oldest first. A file grows while it arrives, so wait for its job to end before reading. */
    async documents() {
      // The command's output is kept beside each document.
      const files = (await readdir(spool)).filter((file) => !file.endsWith('.prn'));
      const documents = files.map(async (file) => ({
        jobId: Number.parseInt(file),
        file,
        bytes: await readFile(path.join(spool, file)),
      }));
      return (await Promise.all(documents)).sort((a, b) => a.jobId - b.jobId);
    },

    /** A job's attributes as ipptool writes them, such as `{ 'job-state': 'completed' }`. */
    async job(id: number) {
      return attributesIn(await run('ipptool', ['-tv', `${url}/${id}`, 'get-job-attributes.test']));
    },

    /** Any other program of CUPS, such as `ipptool`. */
    run,
    stop: () => stop(),

    /** On the same port. It forgets its jobs and their documents, and numbers jobs from 1 again. */
    async restart({ newCertificate = false } = {}) {
      await stop();
      for (const emptied of newCertificate ? [spool, keys] : [spool]) {
        await rm(emptied, { recursive: true });
        await mkdir(emptied);
      }
      stop = await start();
    },
    close,
  };
}

/** The attributes of the reply that `ipptool -tv` printed. */
export function attributesIn(output: string): Record<string, string> {
  const lines = output.slice(output.indexOf('RECEIVED:')).matchAll(/^ +(\S+) \(.+?\) = (.*)$/gm);
  return Object.fromEntries([...lines].map(([, name, value]) => [name, value]));
}

/** PWG Raster or URF as CUPS reads it. It accepts a truncated file too, so compare the pixels. */
export async function rasterToPdf(raster: Uint8Array) {
  const isUrf = Buffer.from(raster.subarray(0, 7)).toString() === 'UNIRAST';
  const running = promisify(execFile)(RASTER_TO_PDF, ['1', 'user', 'title', '1', ''], {
    env: {
      CONTENT_TYPE: isUrf ? 'image/urf' : 'image/pwg-raster',
      FINAL_CONTENT_TYPE: 'application/pdf',
    },
    encoding: 'buffer',
    maxBuffer: 2 ** 28,
  });
  // The filter closes its input when it fails, and its exit status says why.
  running.child.stdin.on('error', () => undefined).end(raster);
  return (await running).stdout;
}
