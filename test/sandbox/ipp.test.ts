import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { connect } from 'node:tls';
import { afterEach, describe, expect, test } from '@jest/globals';
import sharp from 'sharp';
import { attribute, decode, encode, GROUP, plain } from '../../sandbox/ipp/codec.js';
import { startIppPrinter } from '../../sandbox/ipp/index.js';
import { OPERATIONS, STATUS } from '../../sandbox/ipp/protocol.js';
import { startTray, Tray } from '../../sandbox/tray/index.js';
import { until } from '../support/until.js';
import { PDF } from './helpers.js';

const LAST = { 'last-document': attribute('boolean', true) };
const closers = [];
afterEach(async () => {
  for (const close of closers.splice(0)) await close();
});

async function start(settings = {}, options = {}) {
  const tray = new Tray();
  const printer = await startIppPrinter({ tray, settings, ...options });
  closers.push(printer.close);
  const httpUrl = printer.url.replace('ipp', 'http');

  function message(name, { id, operation, job, version = '2.0', change = (it) => it } = {}) {
    const attributes = change({
      'attributes-charset': attribute('charset', 'utf-8'),
      'attributes-natural-language': attribute('language', 'en'),
      'printer-uri': attribute('uri', printer.url),
      ...(id && { 'job-id': attribute('integer', id) }),
      ...operation,
    });
    const groups = [{ tag: GROUP.operation, attributes }];
    if (job) groups.push({ tag: GROUP.job, attributes: job });
    return encode({ version, code: OPERATIONS[name], requestId: 7, groups });
  }
  const post = (body) =>
    fetch(httpUrl, { method: 'POST', headers: { 'content-type': 'application/ipp' }, body });

  /** The reply's status, and all its attributes. */
  async function ask(name, { document = Buffer.alloc(0), ...parts } = {}) {
    const reply = await post(Buffer.concat([message(name, parts), document]));
    const { code, groups } = decode(Buffer.from(await reply.arrayBuffer()));
    const status = Object.keys(STATUS).find((key) => STATUS[key] === code);
    return Object.assign({ status }, ...groups.map(({ attributes }) => plain(attributes)));
  }

  return {
    ...printer,
    tray,
    httpUrl,
    message,
    post,
    ask,
    create: async () => (await ask('Create-Job'))['job-id'],
    send: (id, document = PDF) => ask('Send-Document', { id, operation: LAST, document }),
    job: (id) => ask('Get-Job-Attributes', { id }),
  };
}

/** One A4 page of URF whose upper half is black. */
function urf({ dpi = 300, isColor = false, duplex = 1, pageCount = 1, millimetres = 210 } = {}) {
  const [width, height] = [millimetres, 297].map((length) => Math.round((length * dpi) / 25.4));
  const header = Buffer.alloc(44);
  header.write('UNIRAST');
  header.set([isColor ? 24 : 8, Number(isColor), duplex], 12);
  for (const [at, value] of Object.entries({ 8: pageCount, 24: width, 28: height, 32: dpi })) {
    header.writeUInt32BE(value, Number(at));
  }
  const black = [];
  for (let left = width; left > 0; left -= 128) {
    black.push(Math.min(left, 128) - 1, ...(isColor ? [0, 0, 0] : [0]));
  }
  const rows = Array.from({ length: height }, (_, row) => [0, row < height / 2 ? black : 128]);
  return Buffer.concat([header, Buffer.from(rows.flat(2))]);
}

test('a document lands in the tray with its job attributes', async () => {
  const printer = await start({ staples: true, organization: 'Globex' });
  const members = { 'media-source': attribute('keyword', 'manual') };
  const created = await printer.ask('Create-Job', {
    operation: { 'job-name': attribute('name', 'Übersicht') },
    job: {
      copies: attribute('integer', 2),
      finishings: attribute('enum', 4),
      'media-col': attribute('collection', { members }),
    },
  });
  expect(created).toMatchObject({ 'job-state': 4, 'job-state-reasons': 'job-data-insufficient' });
  await printer.send(created['job-id']);
  expect(await printer.job(1)).toMatchObject({ 'job-state': 9, 'job-impressions-completed': 2 });
  expect(printer.tray.items).toMatchObject([
    {
      organization: 'Globex',
      jobName: 'Übersicht',
      bytes: PDF,
      settings: { copies: 2, finishings: 4, 'media-col': { 'media-source': 'manual' } },
    },
  ]);
});

test('describes itself as it is configured', async () => {
  const printer = await start({
    formats: ['image/urf'],
    resolutions: [720, 360],
    backSide: 'rotated',
    color: false,
    advertisedUrl: 'ipp://elsewhere.invalid/print',
    supplies: [{ name: 'Ink', color: '#000000', level: 7 }],
    uuid: null,
  });
  const reply = await printer.ask('Get-Printer-Attributes');
  expect(reply).toMatchObject({
    'urf-supported': ['V1.4', 'CP1', 'W8', 'RS360-720', 'PQ3-4-5', 'DM3'],
    'printer-uri-supported': 'ipp://elsewhere.invalid/print',
    'marker-levels': 7,
  });
  expect(Object.keys(reply).filter((name) => /^pwg|uuid|database/.test(name))).toEqual([]);
  expect((await printer.ask('Create-Job'))['job-uri']).toBe('ipp://elsewhere.invalid/print/1');
});

const VALUES = 'client-error-attributes-or-values-not-supported';
const reversed = (attributes) => Object.fromEntries(Object.entries(attributes).reverse());
const inOperation = (name, ...value) => ({ operation: { [name]: attribute(...value) } });
const inJob = (name, ...value) => ({ job: { [name]: attribute(...value) } });

test.each([
  ['attributes out of order', {}, { change: reversed }, 'client-error-bad-request'],
  ['a name sent as text', {}, inOperation('job-name', 'text', 'a'), 'client-error-bad-request'],
  ['a misplaced setting', {}, inOperation('copies', 'integer', 1), 'client-error-bad-request'],
  ['IPP 2.0', { versions: ['1.1'] }, {}, 'server-error-version-not-supported'],
  ['too many copies', { maxCopies: 1 }, inJob('copies', 'integer', 2), VALUES],
  ['an enum sent as an integer', {}, inJob('print-quality', 'integer', 4), VALUES],
  ['two sides', { duplex: false }, inJob('sides', 'keyword', 'two-sided-long-edge'), VALUES],
  ['a staple', {}, inJob('finishings', 'enum', 4), VALUES],
  [
    'an unknown tray',
    {},
    inJob('media-col', 'collection', { members: { 'media-source': attribute('keyword', 'top') } }),
    VALUES,
  ],
  [
    'a name of 256 bytes',
    {},
    inOperation('job-name', 'name', 'é'.repeat(128)),
    'client-error-request-value-too-long',
  ],
  [
    'a format that it does not take',
    { formats: ['image/urf'] },
    inOperation('document-format', 'mimeType', 'application/pdf'),
    'client-error-document-format-not-supported',
  ],
])('refuses %s', async (_, settings, parts, status) => {
  const printer = await start(settings);
  expect(await printer.ask('Print-Job', { ...parts, document: PDF })).toMatchObject({ status });
  expect(printer.jobs.all()).toEqual([]);
});

test('an old printer knows only Print-Job, at its own path', async () => {
  const printer = await start({ createJob: false, versions: ['1.1'], path: '/ipp' });
  const version = '1.1';
  expect((await printer.ask('Create-Job', { version })).status).toMatch(/operation-not-supported/);
  expect((await printer.ask('Print-Job', { version, document: PDF }))['job-state']).toBe(9);
  printer.settings.path = '/other';
  expect((await printer.post(printer.message('Get-Jobs'))).status).toBe(404);
});

describe('a raster', () => {
  test.each([
    ['another resolution', urf({ dpi: 150 }), /150 dpi/],
    ['colour', urf({ isColor: true }), /in colour/],
    ['other sides than its job', urf({ duplex: 3 }), /two-sided-long-edge, not one-sided/],
    ['another size than the paper', urf({ millimetres: 200 }), /paper's size/],
    ['fewer pages than it announces', urf({ pageCount: 2 }), /announces 2/],
    ['a missing row', urf().subarray(0, -2), /cut short/],
  ])('with %s is aborted', async (_, document, why) => {
    const printer = await start({ color: false });
    const job = inJob('sides', 'keyword', 'one-sided');
    expect((await printer.ask('Print-Job', { ...job, document }))['status-message']).toMatch(why);
    expect(await printer.job(1)).toMatchObject({ 'job-state-reasons': 'document-format-error' });
    expect(printer.tray.items).toEqual([]);
  });

  test('is shown on the tray’s page as a picture', async () => {
    const printer = await start();
    await printer.ask('Print-Job', { document: urf({ isColor: true }) });
    const { url, close } = await startTray({ tray: printer.tray });
    closers.push(close);
    const [, source] = /<img src="(.*?)"/.exec(await (await fetch(url)).text());
    const picture = sharp(await (await fetch(url + source)).arrayBuffer());
    const column = await picture.resize(1, 20, { fit: 'fill' }).greyscale().raw().toBuffer();
    expect([column[0], column[19]]).toEqual([0, 255]);
    expect((await fetch(url + source.replace(/1$/, '2'))).status).toBe(404);
  });
});

describe('faults', () => {
  test('like ippeveprinter, it prints half of a cut upload and reports it completed', async () => {
    const printer = await start({ reportsSize: true });
    printer.faults.drop('upload');
    await expect(printer.send(await printer.create(), Buffer.alloc(8192, PDF))).rejects.toThrow();
    expect(await printer.job(1)).toMatchObject({ 'job-state': 9, 'job-k-octets': 4 });
    expect(printer.tray.items).toMatchObject([{ isPartial: true, size: 4096 }]);
    expect((await printer.send(1)).status).toMatch(/^server-error/);
  });

  test('like cupsd, it keeps nothing of a cut upload, and prints a repeated one once', async () => {
    const printer = await start({ behavesLike: 'cupsd' });
    printer.faults.drop('upload');
    await expect(printer.send(await printer.create())).rejects.toThrow();
    expect(await printer.job(1)).toMatchObject({ 'job-state': 4, 'number-of-documents': 0 });
    await printer.send(1);
    expect((await printer.send(1)).status).toBe('successful-ok');
    expect(printer.tray.items).toMatchObject([{ bytes: PDF }]);
  });

  test.each([
    ['halfway', 10, true],
    ['after the last byte', 0, undefined],
  ])('a client that hangs up %s leaves what it sent', async (_, missing, isPartial) => {
    const printer = await start();
    const body = Buffer.concat([printer.message('Print-Job'), PDF]);
    const headers = { 'content-type': 'application/ipp', 'content-length': body.length };
    const upload = printer.faults.hold('upload');
    const sending = request(printer.httpUrl, { method: 'POST', headers }).on('error', () => {});
    sending.write(body.subarray(0, body.length - missing));
    await upload.reached;
    sending.destroy();
    await printer.ask('Get-Jobs');
    upload.release();
    const item = await until(() => printer.tray.items[0]);
    expect([item.size, item.isPartial]).toEqual([PDF.length - missing, isPartial]);
  });

  test('a call that is busy, failed or dropped prints nothing, unless it was accepted', async () => {
    const { faults, ask, tray } = await start();
    const print = () => ask('Print-Job', { document: PDF });
    faults.busy('Print-Job');
    expect((await print()).status).toBe('server-error-busy');
    faults.fail('*');
    await expect(print()).rejects.toThrow();
    faults.drop('Print-Job');
    await expect(print()).rejects.toThrow();
    expect(tray.items).toHaveLength(0);
    faults.drop('Print-Job', { afterAccepting: true });
    await expect(print()).rejects.toThrow();
    faults.damage('Print-Job');
    await expect(print()).rejects.toThrow('ends too early');
    expect(tray.items.map(({ bytes }) => bytes)).toEqual([PDF, PDF]);
  });

  test('a jam stops the jobs, which can be canceled or go on in order', async () => {
    const printer = await start();
    printer.setTrouble('media-jam-error');
    for (let n = 0; n < 3; n++) await printer.send(await printer.create());
    expect(await printer.job(1)).toMatchObject({ 'job-state': 6 });
    expect(await printer.ask('Get-Printer-Attributes')).toMatchObject({
      'printer-state': 5,
      'printer-state-reasons': 'media-jam-error',
    });
    const stranger = inOperation('requesting-user-name', 'name', 'stranger');
    expect((await printer.ask('Cancel-Job', { id: 1, ...stranger })).status).toMatch(/authorized/);
    await printer.ask('Cancel-Job', { id: 1 });
    await fetch(`${printer.pageUrl}/panel`, { method: 'POST' });
    expect(printer.tray.items.map(({ jobId }) => jobId)).toEqual(['2', '3']);
  });

  test('an empty tray can stop the upload until it is filled', async () => {
    const printer = await start();
    const id = await printer.create();
    printer.setTrouble('media-empty-error', { stopsReading: true });
    const sending = printer.send(id);
    await until(async () => (await printer.job(id))['job-state-reasons'] === 'job-incoming');
    printer.setTrouble(undefined);
    expect(await sending).toMatchObject({ 'job-state': 9 });
  });

  test('a job can be completed with a format error and no paper', async () => {
    const printer = await start();
    printer.jobs.failNext('completed');
    expect(await printer.send(await printer.create())).toMatchObject({
      'job-state': 9,
      'job-state-reasons': 'document-format-error',
    });
    expect(printer.tray.items).toEqual([]);
  });

  test('a job with no document keeps a small printer busy until it times out', async () => {
    const printer = await start({ oneJobAtATime: true });
    await printer.create();
    expect((await printer.ask('Create-Job')).status).toBe('server-error-busy');
    printer.jobs.cancel(1);
    printer.settings.openJobMs = 1;
    const id = await printer.create();
    await until(async () => (await printer.job(id))['job-state'] === 8);
    expect(await printer.create()).toBe(3);
  });
});

test('its self-signed certificate outlasts a restart, until it is replaced', async () => {
  const stateDir = await mkdtemp(path.join(tmpdir(), 'platen-ipp-'));
  closers.push(() => rm(stateDir, { recursive: true }));
  async function presented({ port }) {
    const socket = connect({ host: '127.0.0.1', port, rejectUnauthorized: false });
    await once(socket, 'secureConnect');
    const { fingerprint256 } = socket.getPeerCertificate();
    expect(socket.authorizationError).toBe('DEPTH_ZERO_SELF_SIGNED_CERT');
    socket.destroy();
    return fingerprint256;
  }
  const first = await presented(await start({ tls: true }, { stateDir }));
  const printer = await start({ tls: true }, { stateDir });
  expect(await presented(printer)).toBe(first);
  await printer.replaceCertificate();
  expect(await presented(printer)).toBe(printer.certificate().fingerprint256);
  expect(printer.certificate().fingerprint256).not.toBe(first);
});
