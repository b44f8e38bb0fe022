import { count } from '../../../views/components/values.js';
import { importedAuthorities } from '../../identity/certificates/authorities.service.js';
import type { Tx } from '../../platform/database/database.js';
import { DAY, fromNow } from '../../platform/time.js';
import type { Concern } from './concerns.js';

const DELIVERIES_COUNTED = 1000;
const EXPIRY_WARNING = 30 * DAY;

export async function deliveryConcerns(tx: Tx, organizationId: string): Promise<Concern[]> {
  const failed = await tx.delivery.count({
    where: { organizationId, outcome: 'failed', createdAt: { gt: fromNow(-7 * DAY) } },
    take: DELIVERIES_COUNTED,
  });
  if (failed === 0) return [];
  return [
    {
      tone: 'warn',
      title: `${count(failed, 'delivery', 'deliveries')} failed in the last 7 days`,
      detail: 'A partner’s webhook was not printed, or an event did not reach its partner.',
      link: { path: '/admin/deliveries?outcome=failed', label: 'See the deliveries' },
    },
  ];
}

export async function folderConcerns(tx: Tx, organizationId: string): Promise<Concern[]> {
  const folders = await tx.watchedFolder.findMany({
    where: { organizationId },
    select: { id: true, name: true, problem: true },
  });
  const floods = await tx.folderFile.groupBy({
    by: 'folderId',
    where: { folderId: { in: folders.map(({ id }) => id) }, state: 'held' },
  });
  return folders.flatMap(({ id, name, problem }) => {
    const isFlooded = floods.some(({ folderId }) => folderId === id);
    const detail = isFlooded ? 'Many files came at once, and wait for your decision.' : problem;
    const link = { path: `/admin/folders/${id}`, label: 'See the folder' };
    return detail
      ? [{ tone: 'bad', title: `The watched folder ${name} is held up`, detail, link }]
      : [];
  });
}

export async function authorityConcerns(tx: Tx): Promise<Concern[]> {
  const authorities = await importedAuthorities(tx);
  const expiring = authorities.filter(({ notAfter }) => notAfter < fromNow(EXPIRY_WARNING));
  if (expiring.length === 0) return [];
  return [
    {
      tone: 'warn',
      title: `${count(expiring.length, 'CA certificate')} expired, or expiring within 30 days`,
      detail: 'Nobody can sign in with a certificate from an expired CA.',
      link: { path: '/admin/certificates', label: 'See the certificates' },
    },
  ];
}
