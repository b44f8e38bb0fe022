import { describe, expect, test } from '@jest/globals';
import sharp from 'sharp';
import { PASSWORD } from '../../support/portal.js';
import type { Attachment } from '../../support/visitor.js';
import { acme, member, pdf, portal, usePortal } from './office.js';

usePortal();

const manifest = async () => (await portal.visitor().get(`${acme.path}/manifest.webmanifest`)).body;
const drafts = () => portal.sql('SELECT name FROM documents ORDER BY "createdAt"');

/** Posts as a share sheet does: to the manifest's target, with no token. */
async function share(
  files: Attachment[],
  {
    cookie = member.cookie,
    headers = { 'sec-fetch-site': 'none', origin: 'null' } as object,
    fields = {},
  } = {},
) {
  const { action, params } = (await manifest()).share_target;
  const phone = Object.assign(portal.visitor(), { cookie, headers });
  const parts = files.map((file) => ({ ...file, field: params.files[0].name }));
  const reply = await phone.post(action, { ...fields, _csrf: undefined }, parts);
  phone.headers = {};
  return { phone, reply };
}

test('the manifest keeps to its organization, and its icons have the sizes that it states', async () => {
  const { scope, start_url, icons } = await manifest();
  expect([scope, start_url]).toEqual([`${acme.path}/`, `${acme.path}/print`]);
  expect(icons).toHaveLength(3);
  for (const { src, sizes } of icons) {
    const { width, height } = await sharp((await member.get(src)).body).metadata();
    expect(`${width}x${height}`).toBe(sizes);
  }
  expect((await portal.visitor().get('/o/nobody/manifest.webmanifest')).status).toBe(404);
});

describe('the share target', () => {
  test('puts files on the print page, names one that cannot print, and prints nothing', async () => {
    const broken = { name: 'empty.pdf', bytes: Buffer.alloc(0) };
    const fields = { printer: 'any', requestKey: 'any', hold: 'on' };
    const { phone, reply } = await share([await pdf('a.pdf'), broken, await pdf('b.pdf')], {
      fields,
    });
    expect(reply.location).toMatch(/\/print\?document=[\w-]+&document=[\w-]+$/);
    expect((await phone.follow(reply)).words).toMatch(/“empty\.pdf”: .* a\.pdf .* b\.pdf/);
    expect(await portal.sql('SELECT FROM jobs')).toEqual([]);
  });

  test('asks for a file when only text was shared', async () => {
    const { phone, reply } = await share([], { fields: { text: 'Hello' } });
    expect((await phone.follow(reply)).words).toContain('Choose a file to print.');
  });

  test.each([
    { 'sec-fetch-site': 'cross-site', origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
    { 'sec-fetch-site': 'same-origin' },
    { origin: 'null' },
    {},
  ])('stores nothing from a post with %j, even with the cookie', async (headers) => {
    const { reply } = await share([await pdf('planted.pdf')], { headers });
    expect([reply.status, await drafts()]).toEqual([403, []]);
  });

  test('stores nothing for the signed-out, and tells them so once they have signed in', async () => {
    const { phone, reply } = await share([await pdf('a.pdf')], { cookie: '' });
    expect(reply.headers['set-cookie']).toBeUndefined();
    const { words } = await phone.follow(
      phone.submit(reply.location, { email: member.email, password: PASSWORD }),
    );
    expect(words).toContain('the files that you shared were not added. Share them again');
    expect(await drafts()).toEqual([]);
  });
});
