import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordAudit } from '../audit/record-audit.js';
import { operatorIn } from '../platform/actor.js';
import { Database, isUniqueViolation, type Tx } from '../platform/database/database.js';
import { Directory, type OrganizationFacts } from '../platform/database/directory.js';
import { notFound, Refusal } from '../platform/errors.js';
import { email, line, parseInput } from '../platform/input.js';
import { InvitationsService } from './invitations.service.js';

export const slug = line('a short name', 40)
  .toLowerCase()
  .regex(
    /^[a-z0-9]+(-[a-z0-9]+)*$/,
    'Use only letters, digits and hyphens in the short name, with no accents or spaces.',
  );

const newOrganization = z.object({ slug, name: line('the organization’s name', 100), email });

export function suspended(): Refusal {
  return new Refusal('suspended', 'This organization is suspended. Ask your operator.', {
    status: 403,
  });
}

@Injectable()
export class OrganizationsService {
  constructor(
    private readonly database: Database,
    private readonly directory: Directory,
    private readonly invitations: InvitationsService,
  ) {}

  /** Creates an organization and invites its first admin. `first` shares the transaction. */
  async create(input: unknown, first?: (tx: Tx) => Promise<void>) {
    const { slug, name, email } = parseInput(newOrganization, input);
    const id = randomUUID();
    try {
      return await this.database.inTenant(id, async (tx) => {
        await first?.(tx);
        await tx.organization.create({ data: { id, slug, name } });
        await recordAudit(tx, operatorIn(id), 'organization.created', `Created ${name}.`);
        const inviteUrl = await this.invitations.issue(tx, operatorIn(id), email, 'admin');
        return { id, slug, inviteUrl };
      });
    } catch (error) {
      if (!isUniqueViolation(error)) throw error;
      throw new Refusal('slug_taken', `The short name "${slug}" is taken.`, {
        status: 409,
        field: 'slug',
      });
    }
  }

  /** The organization behind a sign-in page. */
  async active(slug: string): Promise<OrganizationFacts> {
    const organization = await this.directory.organization(slug);
    if (!organization) throw notFound('organization');
    if (organization.suspendedAt) throw suspended();
    return organization;
  }
}
