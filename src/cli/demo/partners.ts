import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { z } from 'zod';
import { startHost } from '../../../sandbox/kit/index.js';
import { PartnersService } from '../../partners/partners.service.js';
import { Outbound } from '../../platform/outbound/outbound.js';
import type { Demo, DemoPart, DemoSite } from './part.js';

const credentials = z.object({
  apiKey: z.string(),
  webhookUrl: z.string(),
  webhookSecret: z.string(),
});
const printerList = z.object({ data: z.array(z.object({ id: z.string(), name: z.string() })) });

/** A partner for Globex, with all that the examples in docs/partners.md need. */
export const partnersPart: DemoPart = async (site) => {
  const { publicUrl, stateDir } = site;
  const host = await startHost(site.takePorts(1));
  host.routes.get('/order.txt', (_request, response) => response.type('text').send('Order 7\n'));
  return {
    async seed(demo) {
      const partner = await examplePartner(site, demo);
      const printer = partner && (await officePrinter(site, partner.apiKey));
      if (!partner || !printer) {
        return { paragraph: 'The example partner has lost its key or its printers.' };
      }
      const variables = {
        PLATEN_URL: publicUrl,
        API_KEY: partner.apiKey,
        // The port may have changed since the partner was made.
        WEBHOOK_URL: publicUrl + new URL(partner.webhookUrl).pathname,
        WEBHOOK_SECRET: partner.webhookSecret,
        PRINTER: printer,
        DOCUMENT_URL: `${host.origin}/order.txt`,
      };
      const file = path.resolve(stateDir, 'partner.sh');
      const lines = Object.entries(variables).map(([name, value]) => `export ${name}='${value}'\n`);
      await writeFile(file, lines.join(''), { mode: 0o600 });
      return {
        paragraph: `Print as a partner of Globex (the API is at ${publicUrl}/docs/api):
  echo 'Hello from Platen' | curl -sS ${publicUrl}/api/v1/jobs \\
    -H 'Authorization: Bearer ${partner.apiKey}' \\
    -F printer=${printer} -F 'file=@-;filename=hello.txt'

Set the variables for the examples in docs/partners.md:
  . '${file.replaceAll("'", `'\\''`)}'`,
      };
    },
    close: host.close,
  };
};

/** Platen keeps only the key's hash, so the demo keeps the credentials as a partner would. */
async function examplePartner({ stateDir }: DemoSite, { app, globex }: Demo) {
  const file = path.join(stateDir, 'partner.json');
  if (globex.isNew) {
    const created = await app.get(PartnersService).create(globex.operator, { name: 'Example DMS' });
    await writeFile(file, JSON.stringify(created), { mode: 0o600 });
  }
  return readFile(file, 'utf8')
    .then((text) => credentials.parse(JSON.parse(text)))
    .catch(() => undefined);
}

async function officePrinter({ publicUrl }: DemoSite, apiKey: string) {
  const outbound = new Outbound({ allowHosts: [], operatorOrigins: [publicUrl] });
  const reply = await outbound
    .request({
      url: `${publicUrl}/api/v1/printers`,
      headers: { authorization: `Bearer ${apiKey}` },
    })
    .finally(() => outbound.close());
  const printers = printerList.safeParse(reply.json()).data?.data ?? [];
  return (printers.find(({ name }) => name.includes('office')) ?? printers[0])?.id;
}
