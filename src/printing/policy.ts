import { z } from 'zod';
import { PolicyRule, type PrintPolicy } from '../generated/prisma/client.js';
import { advisoryLock } from '../platform/database/database.js';
import { query, select, sql, type SqlTx } from '../platform/database/sql.js';
import { Refusal } from '../platform/errors.js';
import type { Capabilities, Choice, PrintSettings } from '../providers/printing/capabilities.js';
import type { Requester } from './requester.js';
import { type AskedSettings, resolveSettings } from './settings.js';

// The print policy, and the limit on waiting jobs. Pages, the API, webhooks and folders all pass through JobsService.

const policyRow = z.object({
  organizationId: z.string(),
  maxCopies: z.number().nullable(),
  mono: z.enum(PolicyRule),
  twoSided: z.enum(PolicyRule),
  monthlyPages: z.number().nullable(),
}) satisfies z.ZodType<PrintPolicy>;

export async function readPolicy(tx: SqlTx): Promise<PrintPolicy | null> {
  const [policy] = await select(tx, policyRow, sql`FROM print_policies`);
  return policy ?? null;
}

const RULES = [
  { rule: 'mono', choice: 'color', values: ['mono'], forbids: 'printing in colour' },
  {
    rule: 'twoSided',
    choice: 'sides',
    values: ['long-edge', 'short-edge'],
    forbids: 'one-sided printing',
  },
] as const;

/** A printer as the policy lets people see it. A rule binds wherever the printer can follow it. */
export function underPolicy(capabilities: Capabilities, policy: PrintPolicy | null): Capabilities {
  if (!policy) return capabilities;
  const result = structuredClone(capabilities);
  result.maxCopies = Math.min(result.maxCopies, policy.maxCopies ?? Infinity);
  for (const { rule, choice, values } of RULES) {
    const wanted = result.options[choice]?.filter(({ value }) => values.some((it) => it === value));
    if (policy[rule] === 'off' || !wanted?.[0]) continue;
    result.defaults[choice] = wanted[0].value;
    (result.policyDefaults ??= []).push(choice);
    if (policy[rule] === 'force')
      force(
        result,
        choice,
        wanted.map(({ value }) => value),
      );
  }
  return result;
}

function force(capabilities: Capabilities, choice: Choice, wanted: string[]): void {
  // Photo paper cannot be printed on both sides, and stays usable.
  capabilities.combinations = capabilities.combinations.map((combination) => {
    const kept = (combination[choice] ?? wanted).filter((value) => wanted.includes(value));
    return kept.length > 0 ? { ...combination, [choice]: kept } : combination;
  });
}

export function settingsFor(
  { capabilities, policy }: { capabilities: Capabilities; policy: PrintPolicy | null },
  asked: AskedSettings,
): PrintSettings {
  try {
    return resolveSettings(capabilities, asked);
  } catch (error) {
    throw error instanceof Refusal ? (violation(policy, asked, error.field) ?? error) : error;
  }
}

/** For a job with no printer yet. Whether it must be two-sided depends on the printer, so that waits. */
export function checkPolicy(policy: PrintPolicy | null, asked: AskedSettings): void {
  const broken = violation(policy, asked, 'copies') ?? violation(policy, asked, 'color');
  if (broken) throw broken;
}

/** The refusal of a setting that the policy, and not only the printer, rules out. */
export function violation(policy: PrintPolicy | null, asked: AskedSettings, field?: string) {
  const broken = RULES.find(
    ({ rule, choice, values }) =>
      choice === field &&
      policy?.[rule] === 'force' &&
      ![undefined, ...values].some((it) => it === asked[choice]),
  );
  const tooMany = field === 'copies' && policy?.maxCopies && (asked.copies ?? 1) > policy.maxCopies;
  const forbidden = tooMany ? `more than ${policy.maxCopies ?? 0} copies` : broken?.forbids;
  return forbidden
    ? new Refusal('policy_violation', `Your organization does not allow ${forbidden}.`, { field })
    : undefined;
}

/** A held job counts in the month of its release. Jobs that failed or were canceled give their pages back. */
export async function pagesThisMonth(tx: SqlTx, requester: Requester): Promise<number> {
  const month = sql`date_trunc('month', now(), 'UTC')`;
  const [used] = await query(
    tx,
    z.object({ pages: z.number().nullable() }),
    sql`SELECT sum("totalPages")::float8 AS pages FROM jobs
        WHERE "requesterId" = ${requester.id}::uuid AND ("createdAt" >= ${month} OR "releasedAt" >= ${month})
          AND status NOT IN ('failed', 'canceled')`,
  );
  return used?.pages ?? 0;
}

/** Absent where the policy sets no allowance. */
export async function allowanceOf(tx: SqlTx, requester: Requester, policy: PrintPolicy | null) {
  const of = policy?.monthlyPages ?? null;
  if (of === null) return undefined;
  return { left: Math.max(0, of - (await pagesThisMonth(tx, requester))), of };
}

export async function checkAllowance(
  tx: SqlTx,
  requester: Requester,
  policy: PrintPolicy | null,
  pages: number,
) {
  if (!policy || policy.monthlyPages === null) return;
  await advisoryLock(tx, `allowance:${requester.id}`);
  const left = Math.max(0, policy.monthlyPages - (await pagesThisMonth(tx, requester)));
  if (pages <= left) return;
  throw new Refusal(
    'allowance_exceeded',
    `This job has ${pages} pages, and ${left} of this month’s ${policy.monthlyPages} are left. Print fewer, or ask your admin.`,
    { status: 403 },
  );
}

const MAX_WAITING_JOBS = 5000;

export async function checkBacklog(tx: SqlTx, organizationId: string): Promise<void> {
  const [waiting] = await query(
    tx,
    z.object({ count: z.number() }),
    sql`SELECT count(*)::int FROM jobs WHERE "organizationId" = ${organizationId}::uuid
          AND "endedAt" IS NULL AND status NOT IN ('printing', 'paused')`,
  );
  if ((waiting?.count ?? 0) < MAX_WAITING_JOBS) return;
  throw new Refusal(
    'too_many_jobs',
    `Your organization has ${MAX_WAITING_JOBS} jobs waiting. Try again when some have printed.`,
    { status: 429, retryAfterSeconds: 60 },
  );
}
