import { Body, Controller, Get, Param, Post } from '@nestjs/common';
import { z } from 'zod';
import { AgentsPage, AgentTokenPage } from '../../../../views/admin/agents-page.js';
import { candidatesFor } from '../../../ipp/find-printer.js';
import type { Caller } from '../../../platform/actor.js';
import { Config } from '../../../platform/config/config.js';
import { optional, parseInput } from '../../../platform/input.js';
import { CurrentCaller, ForAdmins } from '../../../platform/web/access.js';
import { actThenGo, submit } from '../../../platform/web/outcome.js';
import { agentName, AgentsService } from './agents.service.js';
import { MAX_PRINTERS_PER_AGENT } from './protocol.js';
import { runCommandFor } from './run-command.js';

const createForm = z.object({
  name: agentName,
  address: z
    .string()
    .default('')
    .transform((text) => text.split(/[\s,]+/).filter(Boolean))
    .refine(
      (addresses) => addresses.length <= MAX_PRINTERS_PER_AGENT,
      `An agent can have ${MAX_PRINTERS_PER_AGENT} printers.`,
    ),
});
const replaceForm = z.object({ issuedAt: optional(z.string()) });

const pageOf = ({ slug }: Caller) => `/o/${slug}/admin/agents`;

@Controller('o/:org/admin/agents')
@ForAdmins()
export class AgentsController {
  constructor(
    private readonly agents: AgentsService,
    private readonly config: Config,
  ) {}

  @Get()
  async list(@CurrentCaller() caller: Caller) {
    return <AgentsPage agents={await this.agents.list(caller)} />;
  }

  // The token is the reply itself: a redirect would have to store it on the way.
  @Post()
  create(@CurrentCaller() caller: Caller, @Body() body: unknown) {
    return submit(
      async () => {
        const { name, address: printers } = parseInput(createForm, body);
        // Refuses what is no address now, while it can still be corrected.
        printers.forEach(candidatesFor);
        return this.tokenPage((await this.agents.create(caller, name)).token, printers);
      },
      () => this.list(caller),
    );
  }

  @Post(':id/token')
  replaceToken(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: unknown) {
    return submit(
      async () => {
        const { issuedAt } = parseInput(replaceForm, body);
        const replaced = await this.agents.replaceToken(caller, id, issuedAt);
        const agent = (await this.agents.list(caller)).find((it) => it.id === replaced.id);
        // A command that left them out would take them off the list.
        const inUse = agent?.printers.filter(({ awaitsApproval }) => !awaitsApproval) ?? [];
        return this.tokenPage(
          replaced.token,
          inUse.map(({ vendorId }) => vendorId),
        );
      },
      () => this.list(caller),
    );
  }

  @Post(':id/revoke')
  revoke(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return actThenGo(pageOf(caller), async () => {
      await this.agents.revoke(caller, id);
      return 'Revoked the token. Jobs for the agent’s printers wait until it has a new one.';
    });
  }

  @Post(':id/remove')
  remove(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return actThenGo(pageOf(caller), async () => {
      await this.agents.remove(caller, id);
      return 'Removed the agent and its printers.';
    });
  }

  @Post('printers/:id/approve')
  approve(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return actThenGo(
      pageOf(caller),
      async () => `Members can now print to ${await this.agents.decide(caller, id, 'approved')}.`,
    );
  }

  @Post('printers/:id/ignore')
  ignore(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return actThenGo(
      pageOf(caller),
      async () => `Ignored ${await this.agents.decide(caller, id, 'ignored')}.`,
    );
  }

  private tokenPage(token: string, printers: string[]) {
    const command = runCommandFor(this.config.publicUrl, token, printers);
    return <AgentTokenPage token={token} command={command} />;
  }
}
