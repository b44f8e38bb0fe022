#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { z } from 'zod';
import { runCommand } from './cli/command.js';
import { packagePath } from './platform/package-root.js';

const { version } = z
  .object({ version: z.string() })
  .parse(JSON.parse(readFileSync(packagePath('package.json'), 'utf8')));
const program = new Command('platen').description('A multi-tenant print portal.').version(version);
// The agent may run on a small computer, so it loads nothing of the portal.
if (process.argv[2] === 'agent' && process.argv[3] === 'run') {
  const { agentRunCommand } = await import('./cli/agent-run.js');
  program.command('agent').addCommand(agentRunCommand());
} else {
  const { COMMANDS } = await import('./cli/commands.js');
  for (const command of COMMANDS) program.addCommand(command());
}

await runCommand(program);
