import { Command } from 'commander';
import { z } from 'zod';
import { OperatorService } from '../admin/operator/operator.service.js';
import { operatorIn } from '../platform/actor.js';
import { line, parseInput } from '../platform/input.js';
import { IppPrintersService } from '../printing/transports/ipp-printers.service.js';
import { type JsonOption, print, withJson, withPortal } from './command.js';

const named = z.object({ name: line('a name', 200).optional() });

export function printerCommand(): Command {
  const printer = new Command('printer').description('Manage network printers.');
  withJson(printer, 'add', 'Add an org-wide IPP printer that this server can reach.')
    .requiredOption('--org <slug>', 'the organization that it belongs to')
    .requiredOption('--url <uri>', 'its host, or its ipp:// or ipps:// address')
    .option('--name <name>', 'the name that members see, if not its own')
    .action((options: JsonOption & { org: string; url: string; name?: string }) =>
      withPortal(async ({ app }) => {
        const { name } = parseInput(named, options);
        const organization = await app.get(OperatorService).find(options.org);
        const added = await app
          .get(IppPrintersService)
          .add(operatorIn(organization.id), options.url, name);
        print({ id: added.id }, `Added "${added.name}" at ${added.vendorId}.`, options);
      }),
    );
  return printer;
}
