import { request } from 'undici';
import { attribute, Attributes, CHARSET_AND_LANGUAGE, GROUP } from '../../src/ipp/attributes.js';
import { type Attribute, decode, encode } from '../../src/ipp/codec.js';
import { OPERATION } from '../../src/ipp/codes.js';
import { makePdf } from '../support/files.js';

export const addressOn = ({ words }: { words: string }) =>
  /ipps?:\/\/[\w.:]+\/ipp\/[\w-]+/.exec(words)?.[0];

export type Device = ReturnType<typeof ippClient>;

interface Parts {
  operation?: Attribute[];
  job?: Attribute[];
  document?: Buffer;
  /** Another instance. */
  origin?: string;
}

export function ippClient(address: string) {
  const url = new URL(address.replace('ipp', 'http'));

  function message(name: keyof typeof OPERATION, { operation = [], job = [] }: Parts = {}) {
    const attributes = [
      ...CHARSET_AND_LANGUAGE,
      attribute.uri('printer-uri', address),
      ...operation,
    ];
    const groups = [
      { tag: GROUP.operation, attributes },
      { tag: GROUP.job, attributes: job },
    ];
    return encode({ version: 0x0200, code: OPERATION[name], requestId: 1, groups });
  }

  async function post(body, origin = url.origin) {
    const headers = { 'content-type': 'application/ipp' };
    const reply = await request(origin + url.pathname, { method: 'POST', headers, body });
    const bytes = Buffer.from(await reply.body.arrayBuffer());
    if (reply.statusCode !== 200) throw new Error(`HTTP ${reply.statusCode}`);
    const answer = decode(bytes);
    const job = Attributes.of(answer, GROUP.job);
    const jobs = answer.groups.filter(({ tag }) => tag === GROUP.job);
    return {
      status: answer.code,
      id: job.integer('job-id'),
      ids: jobs.map(({ attributes }) => new Attributes(attributes).integer('job-id')),
      state: job.integer('job-state'),
      reason: job.string('job-state-message'),
      printer: Attributes.of(answer, GROUP.printer),
      unsupported: Attributes.of(answer, GROUP.unsupported).list.map(({ name }) => name),
    };
  }

  const call = (name: keyof typeof OPERATION, parts: Parts = {}) =>
    post(Buffer.concat([message(name, parts), parts.document ?? Buffer.of()]), parts.origin);
  const about = (id: number, name: keyof typeof OPERATION, parts: Parts = {}) =>
    call(name, {
      ...parts,
      operation: [attribute.integer('job-id', id), ...(parts.operation ?? [])],
    });

  return {
    address,
    url,
    token: url.pathname.split('/')[2],
    message,
    post,
    call,
    about,
    attributes: async () => (await call('getPrinterAttributes')).printer,
    print: async (job: Attribute[] = [], parts: Parts = {}) =>
      call('printJob', { job, document: await makePdf({ pages: 4 }), ...parts }),
    send: (id: number, document: Buffer, { isLast = true, origin = undefined } = {}) =>
      about(id, 'sendDocument', {
        operation: [attribute.boolean('last-document', isLast)],
        document,
        origin,
      }),
  };
}
