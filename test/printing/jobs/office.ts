import { afterAll, afterEach, beforeAll } from '@jest/globals';
import type { TestMember, TestOrganization } from '../../support/portal.js';
import { type PrintingPortal, startPrintingPortal } from '../../support/printing.js';

export let portal: PrintingPortal;
export let ezeep: PrintingPortal['ezeep'];
export let acme: TestOrganization;
export let member: TestMember;

export function usePortal() {
  beforeAll(async () => {
    portal = await startPrintingPortal();
    ezeep = portal.ezeep;
    acme = await portal.organization();
    member = await acme.member();
    await portal.connect(member);
    await portal.printers(member);
  });
  afterAll(() => portal.close());
  afterEach(() => {
    ezeep.faults.clear();
    ezeep.calls.clear();
    portal.tray.clear();
  });
}

export const jobPage = (id: string) => `${member.org}/jobs/${id}`;
