import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect } from '@jest/globals';
import { sha256 } from '../../src/platform/secrets.js';
import { PROVIDERS } from '../../src/providers/registry.js';
import { Visitor } from '../support/visitor.js';
import type { Fixture } from './fixture.js';

/**
 * The fixture's stand-ins are long gone, so every vendor becomes this server, which is down.
 * Other stored addresses are on localhost, which Platen refuses to call unless it is allowed to.
 */
export async function startOutage({ settings }: Fixture) {
  const server = createServer((_, response) => response.writeHead(503).end()).listen(
    0,
    '127.0.0.1',
  );
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const origins = PROVIDERS.flatMap((it) => Object.keys(it.origins)).map((name) => [name, origin]);
  return {
    settings: { ...settings, ...Object.fromEntries(origins), PLATEN_ROLE: 'web' },
    close: () => server.close().closeAllConnections(),
  };
}

export async function signIn(url: string, { expected }: Fixture, email: string) {
  const visitor = new Visitor(url);
  const { path } = expected.people.find((it) => it.email === email)!;
  const reply = await visitor.submit(`${path}/login`, { email, password: expected.password });
  expect(reply.status).toBe(303);
  return visitor;
}

/** Needs the password's hash, the tenant's rows and the key. */
export async function expectDocumentToOpen(url: string, fixture: Fixture): Promise<void> {
  const { download } = fixture.expected;
  const { cookie } = await signIn(url, fixture, download.email);
  const reply = await fetch(url + download.path, { headers: { cookie } });
  expect(sha256(new Uint8Array(await reply.arrayBuffer()))).toBe(download.sha256);
}
