import type { Pairing } from '../../generated/prisma/client.js';
import { type Keyring, sealedIn } from '../../platform/keyring/keyring.js';
import { type PairingOffer, pairingOffer } from '../../providers/oauth/pairing-adapter.js';

type Row = Pick<Pairing, 'organizationId' | 'id'>;

const sealedAt = sealedIn('pairings.offer');

export function sealOffer(keyring: Keyring, row: Row, offer: PairingOffer) {
  return keyring.sealJson(offer, sealedAt(row));
}

export function openOffer(keyring: Keyring, pairing: Pairing): PairingOffer {
  return keyring.openJson(pairing.offer, sealedAt(pairing), pairingOffer);
}
