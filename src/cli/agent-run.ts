import { Command } from 'commander';
import { type AgentOptions, runAgent } from '../agent/run-agent.js';
import { readEnvironment } from '../platform/config/environment.js';

export function agentRunCommand(): Command {
  return new Command('run')
    .description('Print a portal’s jobs on this network. Reads PLATEN_AGENT_TOKEN.')
    .requiredOption('--portal <url>', 'the portal’s address')
    .option('--printer <uri...>', 'a printer’s host, or its ipp:// or ipps:// address')
    .option('--discover', 'also look for printers, which an admin then approves')
    .action(async (options: AgentOptions) => {
      // An upload that a jam holds up would keep the process alive.
      process.exit(await runAgent(options, readEnvironment()));
    });
}
