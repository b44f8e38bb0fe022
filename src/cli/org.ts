import { createInterface } from 'node:readline';
import { Command } from 'commander';
import { count } from '../../views/components/values.js';
import { OperatorService, type OrganizationSummary } from '../admin/operator/operator.service.js';
import { type Deletion, OrganizationDeletion } from '../admin/operator/organization-deletion.js';
import { OrganizationsService } from '../organizations/organizations.service.js';
import type { OrganizationFacts } from '../platform/database/directory.js';
import { Refusal } from '../platform/errors.js';
import { columns, type JsonOption, print, withJson, withPortal } from './command.js';

export function orgCommand(): Command {
  const org = new Command('org').description('Manage organizations.');
  const command = (usage: string, description: string) => withJson(org, usage, description);

  command('create <slug>', 'Create an organization, and print its first admin’s invitation link.')
    .requiredOption('--name <name>', 'the name that members see')
    .requiredOption('--admin <email>', 'the first admin’s email address')
    .action((slug: string, options: JsonOption & { name: string; admin: string }) =>
      withPortal(async ({ app }) => {
        const created = await app
          .get(OrganizationsService)
          .create({ slug, name: options.name, email: options.admin });
        print(
          created,
          `Created ${created.slug}. Send its admin this link, which works once:\n${created.inviteUrl}`,
          options,
        );
      }),
    );

  command('list', 'List the organizations and their admins.').action((options: JsonOption) =>
    withPortal(async ({ app }) => {
      const organizations = await app.get(OperatorService).list();
      print(organizations, describeAll(organizations), options);
    }),
  );

  const setSuspended = (suspended: boolean) => (slug: string, options: JsonOption) =>
    withPortal(async ({ app }) => {
      const organization = await app.get(OperatorService).setSuspended(slug, suspended);
      print(organization, `${organization.slug} is ${stateOf(organization)}.`, options);
    });
  command('suspend <slug>', 'Shut out its members and partners, and keep its data.').action(
    setSuspended(true),
  );
  command('resume <slug>', 'End a suspension.').action(setSuspended(false));

  command(
    'networks <slug> [ranges...]',
    'Let it add printers in these private ranges, and in no others.',
  ).action((slug: string, ranges: string[], options: JsonOption) =>
    withPortal(async ({ app }) => {
      const networks = await app.get(OperatorService).setPrinterNetworks(slug, ranges);
      const where = networks.length > 0 ? `in ${networks.join(', ')}` : 'in no private range';
      print({ networks }, `${slug} may have printers ${where}.`, options);
    }),
  );

  command('delete <slug>', 'Revoke its tokens, and delete it with all its data.')
    .option('--yes', 'do not ask for confirmation')
    .action((slug: string, options: JsonOption & { yes?: boolean }) =>
      withPortal(async ({ app }) => {
        if (!options.yes) await confirmDeletion(await app.get(OperatorService).find(slug));
        const deletion = await app.get(OrganizationDeletion).delete(slug);
        print(deletion, describeDeletion(deletion), options);
      }),
    );

  command('invite <slug> <email>', 'Print an invitation link for a new admin.').action(
    (slug: string, email: string, options: JsonOption) =>
      withPortal(async ({ app }) => {
        const inviteUrl = await app.get(OperatorService).inviteAdmin(slug, email);
        print({ inviteUrl }, `Send ${email} this link, which works once:\n${inviteUrl}`, options);
      }),
  );

  command('reset-password <slug> <email>', 'Print a password reset link for a member.').action(
    (slug: string, email: string, options: JsonOption) =>
      withPortal(async ({ app }) => {
        const resetUrl = await app.get(OperatorService).issueReset(slug, email);
        print({ resetUrl }, `Send ${email} this link, which works once:\n${resetUrl}`, options);
      }),
  );
  return org;
}

/** Asks on standard error, which leaves the output to the result. No answer counts as no. */
async function confirmDeletion({ slug, name }: OrganizationFacts): Promise<void> {
  process.stderr.write(
    `This deletes ${name} with its members, documents, jobs and audit log, and cannot be undone.\nType "${slug}" to go on: `,
  );
  const lines = createInterface({ input: process.stdin });
  const answer = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!answer.done && answer.value.trim() === slug) return;
  throw new Refusal('not_confirmed', `Nothing was deleted. Type "${slug}", or pass --yes.`);
}

function stateOf({ suspendedAt }: OrganizationFacts): string {
  return suspendedAt ? 'suspended' : 'active';
}

function describeAll(organizations: OrganizationSummary[]): string {
  if (organizations.length === 0) return 'No organizations yet. Use "platen org create".';
  return columns([
    ['SLUG', 'NAME', 'STATE', 'MEMBERS', 'ADMINS'],
    ...organizations.map((it) => [
      it.slug,
      it.name,
      stateOf(it),
      String(it.members),
      it.admins.map((email) => email ?? '(no email)').join(', ') || '(none has joined)',
    ]),
  ]);
}

function describeDeletion({ slug, revoked, notRevoked }: Deletion): string {
  const done = `Deleted ${slug}, and revoked ${count(revoked, 'connection')}.`;
  if (notRevoked.length === 0) return done;
  const accounts = notRevoked.map(({ provider, accountName }) => `\n  ${provider}: ${accountName}`);
  return `${done}\nThe tokens of these are deleted too, but no revocation was confirmed. Their owners should remove Platen in the account:${accounts.join('')}`;
}
