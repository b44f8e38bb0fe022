import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import supertest from 'supertest';
import { issueTenantToken } from '../../src/platform/tenant-token.js';
import {
  startPortal,
  type TestMember,
  type TestOrganization,
  type TestPortal,
} from '../support/portal.js';
import { routesOf } from '../support/routes.js';
import type { Visitor } from '../support/visitor.js';

type Route = ReturnType<typeof routesOf>[number];

/** Adding to this list is a decision to let anybody in. */
const PUBLIC = [
  'GET /',
  'GET /healthz',
  'GET /readyz',
  'GET /api/v1/openapi.json',
  'GET /docs/api',
  'GET /setup/:token',
  'POST /setup/:token',
  'GET /invite/:token',
  'POST /invite/:token',
  'GET /reset/:token',
  'POST /reset/:token',
  'GET /o/:org/manifest.webmanifest',
  'GET /o/:org/login',
  'POST /o/:org/login',
  'POST /o/:org/login/certificate',
  'GET /o/:org/sso',
  'GET /o/:org/sso/callback',
  'GET /o/:org/sso/signed-out',
  'GET /invite/:token/sso',
  'GET /:provider/callback',
  'GET /:provider/callback/:orgId',
];

let portal: TestPortal;
let acme: TestOrganization;
let member: TestMember;
let routes: Route[];

beforeAll(async () => {
  portal = await startPortal();
  acme = await portal.organization();
  member = await acme.member();
  routes = routesOf(portal.app);
});
afterAll(() => portal.close());

const label = ({ method, path }: Route) => `${method} ${path}`;
const declaring = (...access: string[]) => routes.filter((route) => access.includes(route.access!));

function urlOf({ path }: Route) {
  const values = {
    org: acme.slug,
    orgId: acme.id,
    provider: 'ezeep',
    token: issueTenantToken(acme.id).token,
  };
  return path.replace(/:(\w+)/g, (_, name: keyof typeof values) => values[name] ?? randomUUID());
}

/** The routes whose reply is not the expected one. */
async function exceptions(
  list: Route[],
  visitor: Visitor,
  isRight: (reply: Awaited<ReturnType<Visitor['get']>>) => boolean,
) {
  expect(list.length).toBeGreaterThan(0);
  const wrong = [];
  for (const route of list) {
    const reply = await (route.method === 'GET'
      ? visitor.get(urlOf(route))
      : visitor.post(urlOf(route)));
    if (!isRight(reply)) wrong.push(`${label(route)} answered ${reply.status}`);
  }
  return wrong;
}

describe('every registered route', () => {
  test('is known to this sweep, and declares who may use it', () => {
    const registered = portal.app
      .getHttpAdapter()
      .getInstance()
      .router.stack.flatMap(({ route }) => (route ? [route.path] : []));
    expect(new Set(routes.map(({ path }) => path))).toEqual(new Set(registered));
    expect(routes.filter(({ access }) => !access)).toEqual([]);
    expect(declaring('public').map(label).sort()).toEqual([...PUBLIC].sort());
    expect(
      routes.filter(({ path, access }) => path.includes('/admin') && access !== 'admin'),
    ).toEqual([]);
    expect(
      declaring('member', 'admin').filter(
        ({ path, method }) => !/^\/o\/:org\b/.test(path) || !/GET|POST/.test(method),
      ),
    ).toEqual([]);
  });

  test('sends the anonymous to sign in', async () => {
    const anonymous = portal.visitor();
    await anonymous.get(`${acme.path}/login`);
    const toSignIn = ({ status, location }) =>
      status === 303 && location.startsWith(`${acme.path}/login`);
    expect(await exceptions(declaring('member', 'admin'), anonymous, toSignIn)).toEqual([]);
  });

  test('is a 404 to another organization’s admin', async () => {
    const { admin } = await portal.organization();
    const fromGuard = ({ status, words }) =>
      status === 404 && words.includes('Sign in to this organization');
    expect(await exceptions(declaring('member', 'admin'), admin, fromGuard)).toEqual([]);
  });

  test('for admins refuses a plain member', async () => {
    const refused = ({ status, words }) => status === 403 && words.includes('Only an admin');
    expect(await exceptions(declaring('admin'), member, refused)).toEqual([]);
  });

  test('that changes state refuses a missing CSRF token, and a form from another site', async () => {
    const posts = declaring('public', 'member', 'admin').filter(({ method }) => method !== 'GET');
    const says =
      (text: string) =>
      ({ status, words }) =>
        status === 403 && words.includes(text);
    const forger = Object.assign(portal.visitor(), { cookie: acme.admin.cookie });
    for (const route of posts) {
      const plain = await forger.post(urlOf(route), { _csrf: member.csrfToken });
      const upload = await forger.post(urlOf(route), { _csrf: undefined }, [
        { name: 'a.txt', bytes: Buffer.from('a') },
      ]);
      expect([label(route), [plain, upload].every(says('has expired'))]).toEqual([
        label(route),
        true,
      ]);
    }
    for (const headers of [{ origin: 'http://localhost' }, { 'sec-fetch-site': 'same-site' }]) {
      Object.assign(forger, { headers, csrfToken: acme.admin.csrfToken });
      expect(await exceptions(posts, forger, says('did not come from'))).toEqual([]);
    }
  });

  test('but the share target refuses a post that the browser made by itself', async () => {
    const posts = declaring('public', 'member', 'admin').filter(({ method }) => method !== 'GET');
    const headers = { 'sec-fetch-site': 'none' };
    const browser = Object.assign(portal.visitor(), { cookie: acme.admin.cookie, headers });
    expect(await exceptions(posts, browser, ({ status }) => status === 403)).toEqual([
      'POST /o/:org/print/share answered 303',
    ]);
  });

  test('for machines refuses a cookie and a made-up credential', async () => {
    for (const route of declaring('machine')) {
      const method = route.method.toLowerCase();
      const agent = supertest(portal.url);
      const { status } = await agent[method](urlOf(route))
        .set({
          cookie: acme.admin.cookie,
          authorization: `Bearer ${issueTenantToken(acme.id).token}`,
        })
        .send({});
      // The back-channel logout specification asks for 400.
      const refusal = route.path.endsWith('/logout') ? 400 : status === 404 ? 404 : 401;
      expect([label(route), status]).toEqual([label(route), refusal]);
    }
  });

  test('answers an admin’s empty form or made-up id with no server error', async () => {
    const { admin, slug } = await portal.organization();
    const theirs = declaring('member', 'admin')
      .filter(({ path }) => !path.endsWith('/logout'))
      .flatMap((route) => [route, { ...route, path: route.path.replace(/:id\b/, 'no-uuid') }])
      .map((route) => ({ ...route, path: route.path.replace(':org', slug) }));
    expect(await exceptions(theirs, admin, ({ status }) => status < 500)).toEqual([]);
  });
});

describe('every page', () => {
  test('has a strict content security policy, and is not cached', async () => {
    const { headers } = await member.get(`${acme.path}/jobs`);
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self';.*form-action 'self'$/,
    );
    expect(headers['content-security-policy']).not.toMatch(/unsafe|http|\*/);
    expect(headers['cache-control']).toBe('no-store');
    expect(portal.logs.join()).toContain('"requestId"');
  });

  test('refuses an address that it cannot read', async () => {
    for (const path of ['/o/a%00b/login', '/o/%E0%A4%A/login'])
      expect((await member.get(path)).status).toBe(400);
  });
});
