import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { PairingStatus } from '../../generated/prisma/client.js';
import type { Caller } from '../../platform/actor.js';
import { Database } from '../../platform/database/database.js';
import { notFound, Refusal } from '../../platform/errors.js';
import { parseId } from '../../platform/input.js';
import { Keyring } from '../../platform/keyring/keyring.js';
import { fromNow, HOUR, MINUTE } from '../../platform/time.js';
import { Catalog } from '../../providers/catalog.js';
import { clientKeyOf } from '../client-key.js';
import { ClientsService } from '../clients.service.js';
import type { Attempt } from '../connect.service.js';
import { openOffer, sealOffer } from './offer.js';
import { pollLater } from './pairing.worker.js';

const MAX_WAIT = 15 * MINUTE;

export interface PairingProgress {
  providerName: string;
  status: PairingStatus;
  problem: string | null;
  userCode: string;
  url: string;
  deadlineAt: Date;
}

/** Gets a code for the member to approve, and tells how far that has come. */
@Injectable()
export class PairingService {
  constructor(
    private readonly catalog: Catalog,
    private readonly clients: ClientsService,
    private readonly database: Database,
    private readonly keyring: Keyring,
  ) {}

  /** Returns the pairing's id. */
  async start({ actor, provider, client, orgWide }: Attempt, askedMode?: string): Promise<string> {
    const { organizationId } = actor;
    const mode = provider.pairing?.modes.find(({ value }) => value === (askedMode ?? value));
    if (!provider.pairing || !mode)
      throw new Refusal('bad_mode', 'Choose how to pair.', { field: 'mode' });

    const endpoint = this.clients.tokenEndpoint(provider, client, 'pairing');
    const deviceId = `platen-${orgWide ? organizationId : actor.id}`;
    const offer = await provider.pairing.start(endpoint, { client, mode: mode.value, deviceId });
    const id = randomUUID();
    await this.database.inTenant(organizationId, async (tx) => {
      await tx.pairing.create({
        data: {
          id,
          memberId: actor.id,
          provider: provider.id,
          clientKey: clientKeyOf(provider, client, 'pairing'),
          orgWide,
          offer: sealOffer(this.keyring, { organizationId, id }, offer),
          deadlineAt: fromNow(Math.min(offer.lifetimeMs, MAX_WAIT)),
          expiresAt: fromNow(HOUR),
        },
      });
      await pollLater(tx, { organizationId, id, intervalMs: Math.max(offer.intervalMs, 1000) });
    });
    return id;
  }

  async progress(caller: Caller, id: string): Promise<PairingProgress> {
    const pairing = await this.database.inTenant(caller.organizationId, (tx) =>
      tx.pairing.findUnique({ where: { id: parseId(id, 'pairing'), memberId: caller.id } }),
    );
    if (!pairing) throw notFound('pairing');
    const { userCode, url } = openOffer(this.keyring, pairing);
    const { status, problem, deadlineAt } = pairing;
    return {
      providerName: this.catalog.get(pairing.provider).name,
      status,
      problem,
      userCode,
      url,
      deadlineAt,
    };
  }
}
