import { randomUUID } from 'node:crypto';
import { describe, expect, it } from '@jest/globals';
import { makePdf, pdfPageTexts } from '../../support/files.js';
import { reply, status } from '../documents-api.js';
import { acme, api, draft, elsewhere, organization, pdf, portal, usePortal } from './office.js';

usePortal();

const drafts = async () => (await portal.sql('SELECT id FROM documents')).length;

describe('fetching by a template', () => {
  it('takes the filled form through to the tray', async () => {
    const { admin } = acme;
    await portal.connect(admin);
    const page = await admin.follow(admin.get(`${acme.path}/sources`));
    const all = await admin.get(page.links.find((it) => it.includes('/sources?')));
    expect(all.words).toContain('Choose where your document is');
    const form = page.forms.find(({ action }) => action.includes('/templates/'));
    const { id, name } = await draft(await admin.post(form.action, { 'blank-id': ' 1 ' }));
    expect(name).toBe('Receipt 1');
    expect(api.calls).toEqual([
      { method: 'GET', url: '/v2/receipts/1', authorization: 'Bearer token-of-office' },
    ]);

    const printer = (await portal.printers(admin)).find((it) => it.name.includes('office laser'));
    const order = { document: id, printer: printer.id, requestKey: randomUUID() };
    const { location } = await admin.post(`${acme.path}/print`, order);
    await portal.jobReaches(location.split('/').at(-1), 'completed');
    expect(await pdfPageTexts(portal.tray.items[0].bytes)).toEqual(['Receipt 1']);
  });

  it('lays out JSON and HTML, and fetches nothing that they name', async () => {
    const html = `<meta charset="windows-1252"><h1>Caf\xe9 \x80</h1><script>hidden()</script>
      <link rel="stylesheet" href="${elsewhere.url}/a"><img src="${elsewhere.url}/b" alt="Logo">`;
    api.routes.set('/v2/receipts/html', reply(Buffer.from(html, 'latin1'), 'text/html'));
    api.routes.set('/v2/receipts/json', reply('{"totalDue":10.50}', 'application/hal+json'));

    const page = await draft(await acme.fill('html'));
    expect(page.text).toMatch(/Café €\s+\[Logo\]/);
    expect(page.text).not.toContain('hidden');
    const data = await draft(await acme.fill('json'));
    expect(data.name).toBe('Receipt json.pdf');
    expect(data.text).toMatch(/Total due\s+10\.50/);
    expect(elsewhere.calls).toEqual([]);
  });

  it('keeps the name that the provider gives, in any script', async () => {
    const disposition = `attachment; filename*=UTF-8''${encodeURIComponent('領収書.pdf')}`;
    api.routes.set('/v2/receipts/1', reply(pdf, 'x', { 'content-disposition': disposition }));
    expect((await draft(await acme.fill('1'))).name).toBe('領収書.pdf');
  });

  it.each(['../admin', '..', '%2e%2e', '1?all=true', '1#', '..\\admin', ''])(
    'refuses “%s” beside its field, and calls nobody',
    async (typed) => {
      const page = await acme.fill(typed);
      expect(page.status).toBe(422);
      expect(page.html).toMatch(/name="blank-id" aria-invalid/);
      expect(api.calls).toEqual([]);
    },
  );

  it('follows a redirect off the path, but without the token', async () => {
    api.routes.set('/v2/receipts/1', status(301, { location: '1/' }));
    api.routes.set('/v2/receipts/1/', status(302, { location: '/v2/admin' }));
    api.routes.set('/v2/admin', status(307, { location: `${elsewhere.url}/signed` }));
    elsewhere.routes.set('/signed', reply(pdf));

    expect((await draft(await acme.fill('1'))).text).toBe('Receipt 1');
    expect([...api.calls, ...elsewhere.calls].map((it) => [it.url, it.authorization])).toEqual([
      ['/v2/receipts/1', 'Bearer token-of-office'],
      ['/v2/receipts/1/', 'Bearer token-of-office'],
      ['/v2/admin', undefined],
      ['/signed', undefined],
    ]);
  });

  it('asks for a PDF’s password, and does not keep it', async () => {
    const password = 'open sesame 7';
    api.routes.set('/v2/receipts/1', reply(await makePdf({ userPassword: password })));
    const asked = await acme.fill('1');
    expect(asked.html).toContain('type="password"');
    expect(asked.html).toMatch(/name="blank-id"[^>]* value="1"/);
    expect((await acme.fill('1', { password: 'wrong' })).words).toContain('does not open');
    expect((await draft(await acme.fill('1', { password }))).text).toBe('Page 1');
    expect((await portal.dump()) + portal.logs.join()).not.toContain(password);
  });

  const large = Buffer.alloc(3 * 1024 * 1024, 'a');
  const cutShort = (response) =>
    response.writeHead(200, { 'content-length': 9999 }).write('%PDF-', () => response.destroy());

  it.each([
    ['is missing', status(404), 422, 'has no such document'],
    ['is forbidden', status(403), 502, 'may not be allowed'],
    ['is at a provider that is down', status(503), 502, 'has a problem (HTTP 503)'],
    ['redirects to nothing', status(302, { location: '/gone' }), 502, 'redirected'],
    ['redirects to itself', status(302, { location: '1' }), 502, 'more than 5 times'],
    ['breaks off', cutShort, 502, 'broke before its reply ended'],
    ['is said to be too large', reply(large, 'x', { 'content-length': large.length }), 413, '2 MB'],
    ['turns out too large', reply(large), 413, '2 MB'],
    ['is too much HTML', reply(large.subarray(0, 1_000_001), 'text/html'), 413, 'HTML is 1 MB'],
    ['is damaged', reply('%PDF-1.7 and no more'), 422, 'cut short'],
  ])('explains a document that %s, and stores nothing', async (_, handler, code, words) => {
    api.routes.set('/v2/receipts/1', handler);
    const before = await drafts();
    const page = await acme.fill('1');
    expect([page.status, page.words]).toEqual([code, expect.stringContaining(words)]);
    expect(await drafts()).toBe(before);
  });

  it('sends whoever can mend a dead connection to reconnect it', async () => {
    const org = await organization();
    const member = await org.member();
    await org.open({ audience: 'everyone' });
    api.routes.set('/v2/receipts/1', status(401));

    const page = await org.fill('1', { by: member });
    expect(page.status).toBe(409);
    expect(page.words).toContain('Ask your admin to reconnect');
    const forAdmin = await org.admin.get(`${org.path}/sources/${org.sourceId}`);
    expect(forAdmin.words).toContain('Reconnect Custom provider');
  });

  it('refuses a member’s 31st fetch in a minute', async () => {
    const replies = await Promise.all(Array.from({ length: 31 }, () => acme.fill('none')));
    expect(replies.filter((it) => it.status === 429)).toHaveLength(1);
    expect(api.calls).toHaveLength(30);
  });
});
