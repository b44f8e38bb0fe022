import { Command } from 'commander';

export function demoCommand(): Command {
  return new Command('demo')
    .description('Run the portal with stand-ins for the providers and two example organizations.')
    .action(async () => {
      // Loaded here, so that no other command ever loads the sandbox.
      const { runDemo } = await import('./run-demo.js');
      await runDemo();
    });
}
