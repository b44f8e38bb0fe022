import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordAudit } from '../../audit/record-audit.js';
import { InvitationsService } from '../../organizations/invitations.service.js';
import { PasswordResetsService } from '../../organizations/password-resets.service.js';
import { operatorIn } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { Directory, type OrganizationFacts } from '../../platform/database/directory.js';
import { Refusal } from '../../platform/errors.js';
import { email, parseInput } from '../../platform/input.js';

const networks = z.object({
  printerNetworks: z
    .array(z.union([z.cidrv4(), z.cidrv6()], 'Give each range in CIDR form, such as 10.20.0.0/16.'))
    .max(50, 'Give at most 50 ranges.'),
});

export interface OrganizationSummary extends OrganizationFacts {
  members: number;
  admins: (string | null)[];
}

/** What the operator does to organizations that exist. No route leads here. */
@Injectable()
export class OperatorService {
  constructor(
    private readonly database: Database,
    private readonly directory: Directory,
    private readonly invitations: InvitationsService,
    private readonly resets: PasswordResetsService,
  ) {}

  async list(): Promise<OrganizationSummary[]> {
    const summaries: OrganizationSummary[] = [];
    for (const facts of await this.directory.organizations()) {
      const where = { organizationId: facts.id, removedAt: null };
      await this.database.inTenant(facts.id, async (tx) => {
        const members = await tx.member.count({ where });
        const admins = await tx.member.findMany({
          where: { ...where, role: 'admin' },
          orderBy: { email: 'asc' },
        });
        summaries.push({ ...facts, members, admins: admins.map((admin) => admin.email) });
      });
    }
    return summaries;
  }

  async find(slug: string): Promise<OrganizationFacts> {
    const organization = await this.directory.organization(slug.toLowerCase());
    if (organization) return organization;
    throw new Refusal(
      'unknown_organization',
      `No organization is called "${slug}". See "platen org list".`,
    );
  }

  /** Changes nothing if it is already so. */
  async setSuspended(slug: string, suspended: boolean): Promise<OrganizationFacts> {
    const { id } = await this.find(slug);
    await this.database.inTenant(id, async (tx) => {
      const { count } = await tx.organization.updateMany({
        where: { id, suspendedAt: suspended ? null : { not: null } },
        data: { suspendedAt: suspended ? new Date() : null },
      });
      if (count === 0) return;
      const [action, verb] = suspended ? ['suspended', 'Suspended'] : ['resumed', 'Resumed'];
      await recordAudit(tx, operatorIn(id), `organization.${action}`, `${verb} the organization.`);
    });
    return this.find(slug);
  }

  /** Replaces the private ranges in which the organization's admins may add printers. */
  async setPrinterNetworks(slug: string, ranges: string[]): Promise<string[]> {
    const { id } = await this.find(slug);
    const { printerNetworks } = parseInput(networks, { printerNetworks: ranges });
    await this.database.inTenant(id, async (tx) => {
      await tx.organization.update({ where: { id }, data: { printerNetworks } });
      const summary = `Opened these private ranges for printers: ${printerNetworks.join(', ') || 'none'}.`;
      await recordAudit(tx, operatorIn(id), 'organization.networks_set', summary);
    });
    return printerNetworks;
  }

  async inviteAdmin(slug: string, address: string): Promise<string> {
    const { id } = await this.active(slug);
    return (await this.invitations.invite(operatorIn(id), { email: address, role: 'admin' })).url;
  }

  /** Also for a member who has had no password, as when single sign-on is out of order. */
  async issueReset(slug: string, address: string): Promise<string> {
    const { id } = await this.active(slug);
    const where = parseInput(z.object({ email }), { email: address });
    return this.database.inTenant(id, async (tx) => {
      const member = await tx.member.findFirst({ where });
      if (member) return this.resets.issue(tx, operatorIn(id), member.id, where.email);
      throw new Refusal(
        'unknown_member',
        `${where.email} is no member of ${slug}. Use "platen org invite".`,
      );
    });
  }

  private async active(slug: string): Promise<OrganizationFacts> {
    const organization = await this.find(slug);
    if (!organization.suspendedAt) return organization;
    throw new Refusal('suspended', `${slug} is suspended, so no link would work. Resume it first.`);
  }
}
