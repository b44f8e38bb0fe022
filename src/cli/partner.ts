import { Command } from 'commander';
import { OperatorService } from '../admin/operator/operator.service.js';
import { PartnersService } from '../partners/partners.service.js';
import { operatorIn } from '../platform/actor.js';
import { type JsonOption, print, withJson, withPortal } from './command.js';

export function partnerCommand(): Command {
  const partner = new Command('partner').description('Manage partners.');
  withJson(partner, 'create', 'Create a partner, and print its API key and webhook secret once.')
    .requiredOption('--org <slug>', 'the organization that it prints for')
    .requiredOption('--name <name>', 'the name that admins see')
    .action((options: JsonOption & { org: string; name: string }) =>
      withPortal(async ({ app }) => {
        const organization = await app.get(OperatorService).find(options.org);
        const created = await app
          .get(PartnersService)
          .create(operatorIn(organization.id), { name: options.name });
        const text = `Created the partner. Keep these now, since they are not shown again:
  API key         ${created.apiKey}
  Webhook URL     ${created.webhookUrl}
  Webhook secret  ${created.webhookSecret}`;
        print(created, text, options);
      }),
    );
  return partner;
}
