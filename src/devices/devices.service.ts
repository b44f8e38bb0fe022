import { Injectable } from '@nestjs/common';
import { recordAudit } from '../audit/record-audit.js';
import { Config } from '../platform/config/config.js';
import { advisoryLock, Database, type Tx } from '../platform/database/database.js';
import { notFound, Refusal } from '../platform/errors.js';
import { parseId } from '../platform/input.js';
import { issueTenantToken, parseTenantToken } from '../platform/tenant-token.js';
import { fromNow, MINUTE } from '../platform/time.js';
import { readPolicy, underPolicy } from '../printing/policy.js';
import { type Printer, PrintersService } from '../printing/printers.service.js';
import type { Requester } from '../printing/requester.js';
import {
  type Capabilities,
  type PrintSettings,
  printSettingsSchema,
} from '../providers/printing/capabilities.js';
import { anyPrinter, defaultsOf, usualPaper } from './ipp/offer.js';
import { MAX_DEVICES_PER_MEMBER } from './limits.js';
import { addressOf, type Setup, setupOf } from './setup.js';

/** A device that has presented its secret. */
export interface KnownDevice {
  id: string;
  member: Requester;
  organization: { slug: string; name: string; suspendedAt: Date | null };
  printerId: string | null;
  defaults: PrintSettings['choices'];
  createdAt: Date;
  /** Holds the secret. */
  address: string;
}

/** Where a device's jobs go. It has no printer if they are held, or if the member has lost it. */
export interface Destination {
  name: string;
  printer?: Printer;
  capabilities: Capabilities;
}

export type DevicesOverview = Awaited<ReturnType<DevicesService['overview']>>;

@Injectable()
export class DevicesService {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly printers: PrintersService,
  ) {}

  async overview(member: Requester) {
    const { printers } = await this.printers.list(member);
    const devices = await this.database.inTenant(member.organizationId, (tx) =>
      tx.device.findMany({ where: { memberId: member.id }, orderBy: { createdAt: 'desc' } }),
    );
    return {
      printers: printers.map(({ id, name, location, isDefault }) => ({
        id,
        name,
        location,
        isDefault,
      })),
      devices: devices.map(({ id, name, printerId, createdAt, lastUsedAt }) => ({
        id,
        name,
        printerId: printers.find(({ ids }) => ids.includes(printerId ?? ''))?.id ?? printerId,
        createdAt,
        lastUsedAt,
      })),
    };
  }

  /** What this returns holds the secret, which is stored only as a hash. */
  async add(
    member: Requester,
    device: { name: string; printerId: string | null; requestKey: string },
  ): Promise<Setup> {
    const { organizationId, id: memberId } = member;
    const { token, hash: tokenHash } = issueTenantToken(organizationId);
    const paper = usualPaper((await this.printers.list(member)).printers);
    return this.database.inTenant(organizationId, async (tx) => {
      await checkRoom(tx, memberId, device.requestKey);
      const { name, capabilities } =
        device.printerId === null
          ? await holdQueue(tx, paper)
          : await this.printers.get(tx, member, device.printerId);
      const defaults = defaultsOf(capabilities);
      await tx.device.create({ data: { ...device, memberId, tokenHash, defaults } });
      const target = device.printerId === null ? 'whose jobs are held' : `for ${name}`;
      await recordAudit(tx, member, 'device.added', `Added "${device.name}", ${target}.`);
      return setupOf(addressOf(this.config, token), name);
    });
  }

  /** Returns what to tell the member. Jobs that the device has already sent go on. */
  revoke(member: Requester, id: string): Promise<string> {
    const where = { id: parseId(id, 'device'), memberId: member.id };
    return this.database.inTenant(member.organizationId, async (tx) => {
      const device = await tx.device.findUnique({ where });
      const { count } = await tx.device.deleteMany({ where });
      if (!device || count === 0) throw notFound('device');
      await recordAudit(tx, member, 'device.revoked', `Revoked "${device.name}".`);
      return `“${device.name}” can no longer print. Remove the printer on that device too.`;
    });
  }

  async authenticate(token: string): Promise<KnownDevice> {
    const parsed = parseTenantToken(token);
    if (!parsed) throw notFound('device');
    const { organizationId, hash: tokenHash } = parsed;
    return this.database.inTenant(organizationId, async (tx) => {
      const device = await tx.device.findUnique({
        where: { tokenHash },
        include: {
          member: { select: { id: true, name: true } },
          organization: { select: { slug: true, name: true, suspendedAt: true } },
        },
      });
      if (!device) throw notFound('device');
      const { id, member, organization, printerId, createdAt, lastUsedAt } = device;
      if (!lastUsedAt || lastUsedAt < fromNow(-MINUTE)) {
        await tx.device.updateMany({ where: { id }, data: { lastUsedAt: new Date() } });
      }
      return {
        id,
        member: { ...member, organizationId, kind: 'member' },
        organization,
        printerId,
        defaults: printSettingsSchema.shape.choices.parse(device.defaults),
        createdAt,
        address: addressOf(this.config, token),
      };
    });
  }

  /** A device whose printer has gone still gets answers, so that its jobs can fail with a reason. */
  destinationOf({ member, printerId, defaults }: KnownDevice): Promise<Destination> {
    return this.database.inTenant(member.organizationId, async (tx) => {
      if (printerId === null) return holdQueue(tx, defaults.paper);
      try {
        const printer = await this.printers.get(tx, member, printerId);
        return { name: printer.name, printer, capabilities: printer.capabilities };
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        return { name: 'Unavailable printer', capabilities: anyPrinter(defaults.paper) };
      }
    });
  }
}

async function holdQueue(tx: Tx, paper: string | undefined): Promise<Destination> {
  const capabilities = underPolicy(anyPrinter(paper), await readPolicy(tx));
  return { name: 'Hold and release', capabilities };
}

async function checkRoom(tx: Tx, memberId: string, requestKey: string): Promise<void> {
  await advisoryLock(tx, `devices:${memberId}`);
  const devices = await tx.device.findMany({ where: { memberId } });
  const earlier = devices.find((it) => it.requestKey === requestKey);
  if (earlier) {
    const message = `“${earlier.name}” is already added, and its address is shown only once. If you no longer have it, revoke that device and add it again.`;
    throw new Refusal('already_added', message, { status: 409 });
  }
  if (devices.length >= MAX_DEVICES_PER_MEMBER) {
    const message = `You can have ${MAX_DEVICES_PER_MEMBER} devices. Revoke one that you no longer use.`;
    throw new Refusal('too_many_devices', message, { status: 409 });
  }
}
