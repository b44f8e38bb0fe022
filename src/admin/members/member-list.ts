import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import type { Member, Prisma, Role } from '../../generated/prisma/client.js';
import type { Actor } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { notFound } from '../../platform/errors.js';
import { parseId, parseInput } from '../../platform/input.js';
import { pagesThisMonth, readPolicy } from '../../printing/policy.js';
import { literally, searchText } from '../search.js';

const PAGE_SIZE = 50;

const listQuery = z.object({
  q: searchText,
  page: z.coerce.number().int().min(1).max(100_000).catch(1),
});

export interface MemberSummary extends Pick<Member, 'id' | 'name' | 'email' | 'role'> {
  joinedAt: Date;
  hasPassword: boolean;
}

export interface MemberDetail extends MemberSummary {
  pagesThisMonth: number;
  monthlyPages: number | null;
  connections: number;
}

export interface Roster {
  q: string | undefined;
  page: number;
  hasMore: boolean;
  total: number;
  members: MemberSummary[];
  invitations: { id: string; email: string; role: Role; expiresAt: Date }[];
}

export function membersMatching(organizationId: string, q?: string): Prisma.MemberWhereInput {
  const text = { contains: literally(q ?? ''), mode: 'insensitive' } as const;
  return { organizationId, removedAt: null, OR: q ? [{ name: text }, { email: text }] : undefined };
}

@Injectable()
export class MemberList {
  constructor(private readonly database: Database) {}

  list({ organizationId }: Actor, query: unknown): Promise<Roster> {
    const { q, page } = parseInput(listQuery, query);
    const where = membersMatching(organizationId, q);
    return this.database.inTenant(organizationId, async (tx) => {
      const total = await tx.member.count({ where });
      const members = await tx.member.findMany({
        where,
        orderBy: [{ role: 'asc' }, { name: 'asc' }, { id: 'asc' }],
        skip: (page - 1) * PAGE_SIZE,
        take: PAGE_SIZE,
      });
      const invitations = await tx.invitation.findMany({
        where: { organizationId, expiresAt: { gt: new Date() } },
        select: { id: true, email: true, role: true, expiresAt: true },
        orderBy: { email: 'asc' },
      });
      const hasMore = total > page * PAGE_SIZE;
      return { q, page, hasMore, total, members: members.map(summarize), invitations };
    });
  }

  get({ organizationId }: Actor, givenId: string): Promise<MemberDetail> {
    const id = parseId(givenId, 'member');
    return this.database.inTenant(organizationId, async (tx) => {
      const member = await tx.member.findUnique({ where: { id, removedAt: null } });
      if (!member) throw notFound('member');
      return {
        ...summarize(member),
        pagesThisMonth: await pagesThisMonth(tx, { ...member, kind: 'member' }),
        monthlyPages: (await readPolicy(tx))?.monthlyPages ?? null,
        connections: await tx.connection.count({
          where: { memberId: id, status: { not: 'disconnected' } },
        }),
      };
    });
  }
}

function summarize({ id, name, email, role, createdAt, passwordHash }: Member): MemberSummary {
  return { id, name, email, role, joinedAt: createdAt, hasPassword: passwordHash !== null };
}
