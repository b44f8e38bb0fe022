import { Command } from 'commander';
import { OperatorService } from '../admin/operator/operator.service.js';
import { SsoRecoveryService } from '../identity/sso/sso-recovery.service.js';
import { type JsonOption, print, withJson, withPortal } from './command.js';

export function ssoCommand(): Command {
  const sso = new Command('sso').description('Manage single sign-on.');
  withJson(
    sso,
    'recover <slug>',
    'Let an organization that is locked out sign in with passwords again.',
  )
    .option('--admin <email>', 'make this person an admin, and print a link to choose a password')
    .action((typed: string, options: JsonOption & { admin?: string }) =>
      withPortal(async ({ app }) => {
        const { slug } = await app.get(OperatorService).find(typed);
        const result = await app.get(SsoRecoveryService).recover(slug, options.admin);
        const next = result.url
          ? `Send its admin this link, which works once:\n${result.url}`
          : 'If no admin has a password, run this again with --admin EMAIL.';
        print(result, `${slug} does not require single sign-on now. ${next}`, options);
      }),
    );
  return sso;
}
