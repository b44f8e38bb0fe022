import { fork } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { request } from 'undici';
import { operatorIn } from '../dist/src/platform/actor.js';
import { IppPrintersService } from '../dist/src/printing/transports/ipp-printers.service.js';
import { attribute, decode, encode, GROUP } from '../sandbox/ipp/codec.js';
import { OPERATIONS } from '../sandbox/ipp/protocol.js';
import { type Cupsd, startCupsd } from '../test/support/cupsd.js';
import { makePdf } from '../test/support/files.js';
import { until } from '../test/support/until.js';
import { type Bench, median, withBench } from './support/bench.js';

const JOBS = 500;
const PRINTERS = 20;
const WARM_UP_JOBS = 200;
const BURSTS = 3;
const SINGLE_JOBS = 11;

interface Side {
  print(printer: number, pdf: Buffer): Promise<unknown>;
  /** Resolves once it has no open job. */
  idle(): Promise<unknown>;
}

async function startPrinters() {
  const messages = new EventEmitter().setMaxListeners(0);
  const next = async (key: string) =>
    (await once(messages, key, { signal: AbortSignal.timeout(120_000) }))[0];
  const child = fork(new URL('support/printers-process.ts', import.meta.url), [String(PRINTERS)]);
  child.on('message', ({ key, value }) => messages.emit(key, value));
  return {
    urls: (await next('ready')) as string[],
    /** Resolves to the time at which a printer has exactly these bytes. */
    arrival: (pdf: Buffer): Promise<number> => next(createHash('sha256').update(pdf).digest('hex')),
    close: () => child.disconnect(),
  };
}

async function platenSide(bench: Bench, urls: string[]): Promise<Side> {
  const tenant = await bench.tenant('office', 0, async ({ id }) => {
    for (const url of urls) await bench.app.get(IppPrintersService).add(operatorIn(id), url);
  });
  return {
    print: (printer, pdf) => tenant.print(tenant.printers[printer], 'report.pdf', pdf),
    idle: bench.idle,
  };
}

/** Jobs go in as Print-Job on kept connections, which costs cupsd less than `lp` would. */
async function cupsSide(cupsd: Cupsd, urls: string[]): Promise<Side> {
  const queues = [];
  for (const [index, url] of urls.entries()) {
    const device = `${url}?waitjob=false&waitprinter=false&snmp=false`;
    queues.push(await cupsd.addQueue(`queue${index}`, device, { raw: true }));
  }
  async function ask(queue: string, code: number, more = {}, document = Buffer.alloc(0)) {
    const attributes = {
      'attributes-charset': attribute('charset', 'utf-8'),
      'attributes-natural-language': attribute('language', 'en'),
      'printer-uri': attribute('uri', queue),
      'requesting-user-name': attribute('name', 'bench'),
      ...more,
    };
    const groups = [{ tag: GROUP.operation, attributes }];
    const { body } = await request(queue.replace('ipp://localhost', 'http://127.0.0.1'), {
      method: 'POST',
      headers: { 'content-type': 'application/ipp' },
      body: Buffer.concat([encode({ version: '2.0', code, requestId: 1, groups }), document]),
    });
    const reply = decode(Buffer.from(await body.arrayBuffer()));
    if (reply.code !== 0) throw new Error(`cupsd answered 0x${reply.code.toString(16)}.`);
    return reply;
  }
  const named = {
    'job-name': attribute('name', 'report.pdf'),
    'document-format': attribute('mimeType', 'application/pdf'),
  };
  const everyQueue = `ipp://localhost:${cupsd.port}/`;
  return {
    print: (printer, pdf) => ask(queues[printer], OPERATIONS['Print-Job'], named, pdf),
    idle: () =>
      until(async () => (await ask(everyQueue, OPERATIONS['Get-Jobs'])).groups.length < 2),
  };
}

/** Sends a new document for each job, and tells the ms until the last has arrived. */
async function timeJobs(side: Side, arrival, pdf: Buffer, senders: number, jobsEach: number) {
  const unique = () => Buffer.concat([pdf, Buffer.from(`%${randomUUID()}\n`)]);
  const batches = Array.from({ length: senders }, () => Array.from({ length: jobsEach }, unique));
  const arrivals = Promise.all(batches.flat().map(arrival));
  const started = Date.now();
  const sending = batches.map(async (batch, printer) => {
    for (const document of batch) await side.print(printer, document);
  });
  const [times] = await Promise.all([arrivals, ...sending]);
  await side.idle();
  return Math.max(...times) - started;
}

/** The two sides take turns, and each starts when the other is idle. */
async function compare(sides: Side[], rounds: number, measure: (side: Side) => Promise<number>) {
  const results: number[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    for (const [index, side] of sides.entries()) results[index].push(await measure(side));
  }
  const [platen, baseline] = results.map(median);
  return { platen, baseline };
}

export const ipp = () =>
  withBench(async (bench) => {
    const cupsd = await startCupsd();
    const { urls, arrival, close } = await startPrinters();
    try {
      const sides = [await platenSide(bench, urls), await cupsSide(cupsd, urls)];
      const pdf = await makePdf({ pages: 3, padToBytes: 50 * 1024 });
      const rateOf = (jobs: number) => async (side: Side) =>
        (jobs * 1000) / (await timeJobs(side, arrival, pdf, PRINTERS, jobs / PRINTERS));
      await compare(sides, 1, rateOf(WARM_UP_JOBS));
      const burst = await compare(sides, BURSTS, rateOf(JOBS));
      const single = await compare(sides, SINGLE_JOBS, (side) =>
        timeJobs(side, arrival, pdf, 1, 1),
      );
      return [
        { measure: '500 IPP jobs, beside cupsd', unit: 'jobs/s', ...burst, atLeast: 1 },
        { measure: 'One IPP job, beside cupsd', unit: 'ms', ...single, atMost: 1 },
      ];
    } finally {
      close();
      await cupsd.close();
    }
  });
