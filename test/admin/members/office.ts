import { afterAll, afterEach, beforeAll } from '@jest/globals';
import { type EpsonPortal, startEpsonPortal } from '../../support/epson.js';
import type { TestMember, TestOrganization } from '../../support/portal.js';
import type { Page } from '../../support/visitor.js';

export let portal: EpsonPortal;
export let acme: TestOrganization;
export let members: string;

export function usePortal() {
  beforeAll(async () => {
    portal = await startEpsonPortal();
    acme = await portal.organization();
    members = `${acme.path}/admin/members`;
  });
  afterAll(() => portal.close());
  afterEach(() => portal.ezeep.faults.clear());
}

export const linkOn = ({ words }: Page) => /http\S+\/(invite|reset)\/\S+/.exec(words)![0];
export const isSignedIn = async (visitor: Pick<TestMember, 'get'>) =>
  (await visitor.get(`${acme.path}/account`)).status === 200;

export async function signIn(email: string, password: string) {
  const visitor = portal.visitor();
  await visitor.follow(visitor.submit(`${acme.path}/login`, { email, password }));
  return visitor;
}
