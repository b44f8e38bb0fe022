import { Injectable } from '@nestjs/common';
import { recordAudit } from '../../../audit/record-audit.js';
import type { PrinterReport } from '../../../ipp/printer-report.js';
import { systemIn } from '../../../platform/actor.js';
import { Database, type Tx } from '../../../platform/database/database.js';
import { Refusal } from '../../../platform/errors.js';
import { RateLimits } from '../../../platform/rate-limits.js';
import { checkRoomForPrinter, newIppPrinter, recordReport } from '../ipp-printers.service.js';
import type { AgentCaller } from './agent-presence.js';
import { MAX_PRINTERS_PER_AGENT, type PrinterCheck } from './protocol.js';

const REPORTS = { name: 'agent-reports', what: 'reports of printers', max: 1000, perSeconds: 60 };

/** Keeps the rows of an agent's printers up to date with what it reports. */
@Injectable()
export class AgentPrintersService {
  constructor(
    private readonly database: Database,
    private readonly rateLimits: RateLimits,
  ) {}

  /** The others stop being listed. Their rows stay, with their names and who may use them. */
  keepOnly(agent: AgentCaller, uris: string[]): Promise<void> {
    const others = { agentId: agent.id, vendorId: { notIn: uris } };
    return this.change(agent, async (tx) => {
      await tx.printer.deleteMany({ where: { ...others, awaitsApproval: true, hidden: false } });
      await tx.printer.updateMany({ where: { ...others, listed: true }, data: { listed: false } });
    });
  }

  record(agent: AgentCaller, { uri, isDiscovered, report }: PrinterCheck): Promise<void> {
    return this.change(agent, async (tx) => {
      // Locked, so that an admin's change of name or certificate is not overwritten.
      await tx.$executeRaw`
        SELECT FROM printers WHERE "agentId" = ${agent.id}::uuid AND "vendorId" = ${uri} FOR NO KEY UPDATE`;
      const before = await tx.printer.findFirst({ where: { agentId: agent.id, vendorId: uri } });
      if (!before) {
        if (!('message' in report)) await add(tx, agent, { ...report, uri }, isDiscovered);
        return;
      }
      // Naming a discovered printer on the command line stands for its approval.
      const isNowNamed = before.awaitsApproval && !isDiscovered;
      if (!before.listed) await checkRoomAtAgent(tx, agent);
      if (!before.listed || isNowNamed) {
        const data = { listed: true, ...(isNowNamed && { awaitsApproval: false, hidden: false }) };
        await tx.printer.update({ where: { id: before.id }, data });
      }
      await recordReport(tx, before, report);
    });
  }

  private async change(agent: AgentCaller, work: (tx: Tx) => Promise<void>): Promise<void> {
    await this.rateLimits.consume(REPORTS, agent.id);
    await this.database.inTenant(agent.organizationId, async (tx) => {
      // Under the lock, a late report cannot undo the marking of the agent's printers as offline.
      const isOnline = await tx.$executeRaw`
        SELECT FROM agents WHERE id = ${agent.id}::uuid AND "onlineUntil" IS NOT NULL FOR NO KEY UPDATE`;
      if (isOnline) await work(tx);
    });
  }
}

async function add(tx: Tx, agent: AgentCaller, report: PrinterReport, awaitsApproval: boolean) {
  await checkRoomAtAgent(tx, agent);
  await checkRoomForPrinter(tx, agent.organizationId);
  const data = { ...newIppPrinter(report), agentId: agent.id, awaitsApproval };
  const printer = await tx.printer.create({ data, include: { agent: true } });
  if (awaitsApproval) return;
  const summary = `The agent ${printer.agent?.name ?? ''} added the printer "${printer.name}" at ${report.uri}.`;
  await recordAudit(tx, systemIn(agent.organizationId), 'printer.added', summary);
}

async function checkRoomAtAgent(tx: Tx, { id: agentId }: AgentCaller): Promise<void> {
  if ((await tx.printer.count({ where: { agentId, listed: true } })) < MAX_PRINTERS_PER_AGENT)
    return;
  throw new Refusal('too_many_printers', `An agent can have ${MAX_PRINTERS_PER_AGENT} printers.`);
}
