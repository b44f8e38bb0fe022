import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { recordAudit } from '../audit/record-audit.js';
import type { Member } from '../generated/prisma/client.js';
import { suspended } from '../organizations/organizations.service.js';
import type { Caller } from '../platform/actor.js';
import { Database } from '../platform/database/database.js';
import { query, sql } from '../platform/database/sql.js';
import { tidyText } from '../platform/input.js';
import { Keyring, sealedIn } from '../platform/keyring/keyring.js';
import { randomSecret } from '../platform/secrets.js';
import { fromNow, HOUR } from '../platform/time.js';
import { renewSessionId, saveSession } from '../platform/web/session.js';
import { type Method, type Proof, requireAdmissible } from './sign-in-rules.js';

declare module 'express-session' {
  interface SessionData {
    /** Binds single sign-on attempts to this browser, since the session's id changes. */
    browserSecret: string;
  }
}

const LIFETIME = 12 * HOUR;

const idTokenAt = sealedIn('logins.idToken');

const callerRow = z.object({
  id: z.string(),
  name: z.string(),
  role: z.enum(['admin', 'member']),
  loginId: z.string(),
  organizationId: z.string(),
  slug: z.string(),
  organizationName: z.string(),
  suspended: z.boolean(),
});

/** Ties a browser's session to members. Every way of signing in ends here. */
@Injectable()
export class LoginsService {
  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
  ) {}

  /** Returns the organization's slug. */
  async begin(
    request: Request,
    member: Member,
    method: Method,
    proof: Proof = {},
  ): Promise<string> {
    const { organizationId } = member;
    const id = randomUUID();
    const slug = await this.database.inTenant(organizationId, async (tx) => {
      const { slug } = await requireAdmissible(tx, member, method, proof);
      const replaced = loginsOf(request).get(slug);
      if (replaced) await tx.login.deleteMany({ where: { id: replaced.loginId } });
      const { sso, authorityIds } = proof;
      await tx.login.create({
        data: {
          id,
          memberId: member.id,
          method,
          userAgent: tidyText(request.get('user-agent') ?? '', 300),
          subject: sso?.subject,
          sid: sso?.sid,
          idToken: sso && this.keyring.seal(sso.idToken, idTokenAt({ organizationId, id })),
          authorityIds,
          expiresAt: fromNow(LIFETIME),
        },
      });
      const actor = { ...member, kind: 'member' } as const;
      await recordAudit(tx, actor, 'sign_in.succeeded', `Signed in by ${method}.`);
      return slug;
    });
    // Kept, so that sign-ins under way in this browser's other tabs still complete.
    const { browserSecret } = request.session;
    const logins = loginsOf(request).set(slug, { organizationId, loginId: id });
    await this.renew(request, logins, browserSecret);
    return slug;
  }

  /** Returns the ID token of a login that began by single sign-on. */
  async end(request: Request, caller: Caller): Promise<string | undefined> {
    const { organizationId, loginId: id } = caller;
    const login = await this.database.inTenant(organizationId, async (tx) => {
      const login = await tx.login.findUnique({ where: { id } });
      await tx.login.deleteMany({ where: { id } });
      await recordAudit(tx, caller, 'sign_in.ended', 'Signed out.');
      return login;
    });
    const logins = loginsOf(request);
    logins.delete(caller.slug);
    await this.renew(request, logins);
    if (!login?.idToken) return undefined;
    return this.keyring.open(login.idToken, idTokenAt({ organizationId, id })).toString();
  }

  /** Read afresh on every request, so that a removal or a new role counts at once. */
  async callerIn(request: Request, slug: string): Promise<Caller | undefined> {
    const login = loginsOf(request).get(slug);
    if (!login) return undefined;
    const [row] = await this.database.readInTenant(login.organizationId, (tx) =>
      query(
        tx,
        callerRow,
        sql`SELECT m.id, m.name, m.role, l.id AS "loginId", o.id AS "organizationId", o.slug,
              o.name AS "organizationName", o."suspendedAt" IS NOT NULL AS suspended
            FROM logins l
            JOIN members m ON m.id = l."memberId"
            JOIN organizations o ON o.id = l."organizationId"
            WHERE l.id = ${login.loginId}::uuid AND l."expiresAt" > now()`,
      ),
    );
    if (row?.suspended) throw suspended();
    return row ? { ...row, kind: 'member' } : undefined;
  }

  async callerById(request: Request, organizationId: string): Promise<Caller | undefined> {
    const entry = [...loginsOf(request)].find(([, it]) => it.organizationId === organizationId);
    return entry && this.callerIn(request, entry[0]);
  }

  private async renew(
    request: Request,
    logins: ReturnType<typeof loginsOf>,
    browserSecret?: string,
  ): Promise<void> {
    await renewSessionId(request);
    request.session.logins = Object.fromEntries(logins);
    request.session.browserSecret = browserSecret;
    request.session.csrfToken = randomSecret();
    request.session.cookie.maxAge = LIFETIME;
    await saveSession(request);
  }
}

/** A map, because a slug such as "constructor" is a property of every object. */
export function loginsOf(request: Request) {
  return new Map(Object.entries(request.session.logins ?? {}));
}
