import { Command } from 'commander';
import { SetupService } from '../organizations/setup.service.js';
import { readEnvironment } from '../platform/config/environment.js';
import { openPortal } from '../portal.js';
import { runServer } from './run-server.js';

export function serveCommand(): Command {
  return new Command('serve').description('Migrate the database, then run the portal.').action(() =>
    runServer(
      () => openPortal(readEnvironment(), 'server'),
      async ({ app, config }) => {
        console.log(`Platen is running at ${config.publicUrl}`);
        const link = await app.get(SetupService).issueLinkIfNeeded();
        if (link) {
          console.log(`Create the first organization with this link, which works once:\n${link}`);
        }
      },
    ),
  );
}
