import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { warningsSchema } from '../documents/warnings.js';
import type { DeviceJobStage, Job, Prisma } from '../generated/prisma/client.js';
import { Database, type Tx } from '../platform/database/database.js';
import { notFound, Refusal } from '../platform/errors.js';
import { fromNow } from '../platform/time.js';
import type { KnownDevice } from './devices.service.js';
import { DOCUMENT_TIMEOUT_MS, HISTORY_MS, MAX_LISTED_JOBS, MAX_OPEN_JOBS } from './limits.js';

const ticketSchema = z.object({
  name: z.string(),
  hold: z.boolean(),
  /** Checked when the document arrives, so that a refusal becomes a failed job. */
  settings: z.record(z.string(), z.union([z.string(), z.number()])),
  warnings: warningsSchema,
});

/** What a device asked for when it created a job. */
export type Ticket = z.infer<typeof ticketSchema>;

export interface DeviceJob {
  number: number;
  userName: string;
  ticket: Ticket;
  stage: DeviceJobStage;
  openUntil: Date;
  createdAt: Date;
  requestKey: string;
  /** Present once its document has been accepted or refused. */
  job: Job | undefined;
}

const keyPrefix = (device: KnownDevice) => `device:${device.id}:`;
const isWaiting = () => ({ stage: 'open', openUntil: { gt: new Date() } }) as const;

/** Every query names the device, so that none sees another's jobs. */
@Injectable()
export class DeviceJobsRepository {
  constructor(private readonly database: Database) {}

  create(device: KnownDevice, userName: string, ticket: Ticket): Promise<DeviceJob> {
    const deviceId = device.id;
    return this.inTenant(device, async (tx) => {
      // The lock on the device's row also makes the count below exact.
      const [counter] = await tx.device.updateManyAndReturn({
        where: { id: deviceId },
        data: { lastJobNumber: { increment: 1 } },
      });
      if (!counter) throw notFound('device');
      if ((await tx.deviceJob.count({ where: { deviceId, ...isWaiting() } })) >= MAX_OPEN_JOBS) {
        const message = `This device has ${MAX_OPEN_JOBS} jobs that wait for their documents.`;
        throw new Refusal('rate_limited', message, { status: 429 });
      }
      const number = counter.lastJobNumber;
      const times = { openUntil: fromNow(DOCUMENT_TIMEOUT_MS), expiresAt: fromNow(HISTORY_MS) };
      const row = await tx.deviceJob.create({
        data: { deviceId, number, userName, ticket, ...times },
      });
      return { ...row, ticket, requestKey: `${keyPrefix(device)}${number}`, job: undefined };
    });
  }

  async get(device: KnownDevice, number: number): Promise<DeviceJob> {
    const [found] = await this.list(device, [number]);
    if (!found) throw notFound('job');
    return found;
  }

  /** Newest first. */
  list(device: KnownDevice, numbers?: number[]): Promise<DeviceJob[]> {
    return this.inTenant(device, async (tx) => {
      const rows = await tx.deviceJob.findMany({
        where: { deviceId: device.id, ...(numbers && { number: { in: numbers } }) },
        orderBy: { number: 'desc' },
        take: MAX_LISTED_JOBS,
      });
      const keyOf = ({ number }: { number: number }) => `${keyPrefix(device)}${number}`;
      const jobs = await tx.job.findMany({
        where: { requesterId: device.member.id, requestKey: { in: rows.map(keyOf) } },
      });
      const byKey = new Map(jobs.map((job) => [job.requestKey, job]));
      return rows.map((row) => ({
        ...row,
        ticket: ticketSchema.parse(row.ticket),
        requestKey: keyOf(row),
        job: byKey.get(keyOf(row)),
      }));
    });
  }

  countOpen(device: KnownDevice): Promise<number> {
    const requestKey = { startsWith: keyPrefix(device) };
    return this.inTenant(
      device,
      async (tx) =>
        (await tx.deviceJob.count({ where: { deviceId: device.id, ...isWaiting() } })) +
        (await tx.job.count({
          where: { requesterId: device.member.id, requestKey, endedAt: null },
        })),
    );
  }

  /** Returns false, and changes nothing, if the job is past its time or in none of these stages. */
  async change(
    device: KnownDevice,
    number: number,
    from: DeviceJobStage[],
    data: Pick<Prisma.DeviceJobUpdateManyMutationInput, 'stage' | 'openUntil'>,
  ): Promise<boolean> {
    const where = { deviceId: device.id, number, ...isWaiting(), stage: { in: from } };
    const { count } = await this.inTenant(device, (tx) => tx.deviceJob.updateMany({ where, data }));
    return count > 0;
  }

  private inTenant<T>({ member }: KnownDevice, work: (tx: Tx) => Promise<T>): Promise<T> {
    return this.database.inTenant(member.organizationId, work);
  }
}
