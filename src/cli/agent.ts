import { Command } from 'commander';
import { z } from 'zod';
import { OperatorService } from '../admin/operator/operator.service.js';
import { operatorIn } from '../platform/actor.js';
import { parseInput } from '../platform/input.js';
import { agentName, AgentsService } from '../printing/transports/agents/agents.service.js';
import { runCommandFor } from '../printing/transports/agents/run-command.js';
import { agentRunCommand } from './agent-run.js';
import { type JsonOption, print, withJson, withPortal } from './command.js';

export function agentCommand(): Command {
  const agent = new Command('agent').description('Reach the printers on an office network.');
  withJson(agent, 'create', 'Create an agent, and print its token once.')
    .requiredOption('--org <slug>', 'the organization that it prints for')
    .requiredOption('--name <name>', 'the name that admins see')
    .action((options: JsonOption & { org: string; name: string }) =>
      withPortal(async ({ app, config }) => {
        const { name } = parseInput(z.object({ name: agentName }), options);
        const organization = await app.get(OperatorService).find(options.org);
        const created = await app.get(AgentsService).create(operatorIn(organization.id), name);
        const text = `Created the agent. Run this on the printers’ network. The token is not shown again.
  ${runCommandFor(config.publicUrl, created.token, [])}`;
        print(created, text, options);
      }),
    );
  return agent.addCommand(agentRunCommand());
}
