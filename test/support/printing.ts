import { randomUUID } from 'node:crypto';
import { type EzeepAccount, startEzeep } from '../../sandbox/ezeep/index.js';
import { Tray } from '../../sandbox/tray/index.js';
import { PrintersService } from '../../src/printing/printers.service.js';
import { makePdf } from './files.js';
import { startPortal, type TestMember } from './portal.js';
import { until } from './until.js';
import type { Attachment, Fields } from './visitor.js';

export type PrintingPortal = Awaited<ReturnType<typeof startPrintingPortal>>;

/** A portal whose shared client is registered at a stand-in for ezeep. */
export async function startPrintingPortal(
  settings: Record<string, string | undefined> = {},
  tray = new Tray(),
) {
  const ezeep = await startEzeep({ tray });
  const client = ezeep.oauth.addClient();
  const portal = await startPortal({
    ...ezeep.environment,
    EZEEP_CLIENT_ID: client.id,
    EZEEP_CLIENT_SECRET: client.secret,
    ...settings,
  });
  ezeep.oauth.addRedirectUri(client.id, `${portal.environment.PUBLIC_URL}/ezeep/callback`);

  /** Presses Connect, and returns the provider's URL that the browser is sent to. */
  const authorizeUrl = async (member: TestMember, fields: Fields = {}, provider = 'ezeep') =>
    (await member.post(`${member.org}/connections/${provider}`, fields)).location;

  const printers = async (member: TestMember) =>
    (await portal.app.get(PrintersService).list(member.actor)).printers;

  const job = async (id: string) => (await portal.sql('SELECT * FROM jobs WHERE id = $1', id))[0];

  /** Sends the print form, and returns the reply. `printer` is an id, or part of a name. */
  async function submitPrint(
    member: TestMember,
    { printer = 'office laser', ...fields }: Fields = {},
    file?: Attachment,
  ) {
    const found = (await printers(member)).find(({ name }) => name.includes(String(printer)));
    const attachment = file ?? {
      name: 'report.pdf',
      bytes: await makePdf({ label: randomUUID() }),
    };
    return member.post(
      `${member.org}/print`,
      { requestKey: randomUUID(), printer: found?.id ?? printer, ...fields },
      [attachment],
    );
  }

  return {
    ...portal,
    ezeep,
    client,
    tray,
    authorizeUrl,
    printers,
    job,
    submitPrint,

    /** Connects ezeep, and returns the page that the member comes back to. */
    async connect(
      member: TestMember,
      account: EzeepAccount = ezeep.acme.member,
      fields: Fields = {},
    ) {
      return member.follow(
        member.get(await ezeep.oauth.approve(await authorizeUrl(member, fields), account)),
      );
    },

    /** Returns the new job's id. */
    async print(...args: Parameters<typeof submitPrint>) {
      const reply = await submitPrint(...args);
      const id = /\/jobs\/([\w-]+)$/.exec(reply.location ?? '')?.[1];
      if (!id) throw new Error(`The job was refused (HTTP ${reply.status}): ${reply.words}`);
      return id;
    },

    /** Waits for a status, and returns the job's row. */
    jobReaches: (id: string, status: string) =>
      until(async () => {
        const row = await job(id);
        if (row.status !== status)
          throw new Error(`The job is ${row.status} (${row.reason}), not ${status}`);
        return row;
      }),

    async close() {
      ezeep.faults.clear();
      await portal.close();
      await ezeep.close();
    },
  };
}
