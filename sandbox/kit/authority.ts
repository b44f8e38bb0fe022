import { createPrivateKey, generateKeyPairSync, randomBytes, webcrypto } from 'node:crypto';
import { X509Certificate } from 'node:crypto';
import type { ServerOptions } from 'node:https';
import { TLSSocket } from 'node:tls';
import { Integer, Utf8String } from 'asn1js';
import type { Request } from 'express';
import * as pki from 'pkijs';
import { z } from 'zod';
import { pkcs12 } from './pkcs12.js';
import type { StandIn } from './stand-in.js';

export const Pair = z.object({ cert: z.string(), key: z.string() });
type Pair = z.infer<typeof Pair>;

const DAY = 86_400_000;
const P256 = { name: 'ECDSA', namedCurve: 'P-256' };
const AUTHORITY = 'Sandbox authority';

function named(commonName: string) {
  const value = new Utf8String({ value: commonName });
  const typesAndValues = [new pki.AttributeTypeAndValue({ type: '2.5.4.3', value })];
  return new pki.RelativeDistinguishedNames({ typesAndValues });
}

/** With no `signer`, a self-signed certificate. */
export async function certify(name: string, days: number, signer?: Pair): Promise<Pair> {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const extension = signer
    ? {
        extnID: '2.5.29.17',
        value: new pki.AltName({
          altNames: [new pki.GeneralName({ type: 2, value: 'localhost' })],
        }),
      }
    : { extnID: '2.5.29.19', value: new pki.BasicConstraints({ cA: true }) };
  const certificate = new pki.Certificate({
    version: 2,
    serialNumber: new Integer({ value: randomBytes(3).readUIntBE(0, 3) + 1 }),
    issuer: named(signer ? AUTHORITY : name),
    subject: named(name),
    notBefore: new pki.Time({ value: new Date(Date.now() - 7 * DAY) }),
    notAfter: new pki.Time({ value: new Date(Date.now() + days * DAY) }),
    subjectPublicKeyInfo: pki.PublicKeyInfo.fromBER(
      new Uint8Array(publicKey.export({ type: 'spki', format: 'der' })),
    ),
    extensions: [
      new pki.Extension({
        extnID: extension.extnID,
        extnValue: extension.value.toSchema().toBER(),
      }),
    ],
  });
  const der = (signer ? createPrivateKey(signer.key) : privateKey).export({
    type: 'pkcs8',
    format: 'der',
  });
  await certificate.sign(
    await webcrypto.subtle.importKey('pkcs8', der, P256, false, ['sign']),
    'SHA-256',
  );
  return {
    cert: new X509Certificate(Buffer.from(certificate.toSchema().toBER())).toString(),
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
  };
}

/** A certificate authority, and a host that speaks mutual TLS with the holders of its files. */
export async function startAuthority(standIn: StandIn) {
  const pairs = standIn.table('authority', Pair);
  const root = pairs.get('root') ?? pairs.set('root', await certify(AUTHORITY, 3650));
  const server = await certify('localhost', 365, root);
  const tls: ServerOptions = {
    ...server,
    ca: root.cert,
    requestCert: true,
    rejectUnauthorized: true,
  };
  const issued = new Set<string>();
  const revoked = new Set<string>();
  return {
    host: await standIn.host(tls),

    /** A PKCS#12 file. It holds the authority too, which makes Node trust this host. */
    async issue(name: string, { passphrase = standIn.secret(), days = 365 } = {}) {
      const { cert, key } = await certify(name, days, root);
      issued.add(new X509Certificate(cert).fingerprint256);
      return { bytes: await pkcs12(key, [cert, root.cert], passphrase), passphrase };
    },

    /** Revokes every file issued since the start. */
    revokeAll(): void {
      for (const fingerprint of issued) revoked.add(fingerprint);
    },

    /** Whether the request came with a certificate that still stands. */
    admits({ socket }: Request): boolean {
      const certificate = socket instanceof TLSSocket && socket.getPeerX509Certificate();
      return Boolean(certificate && !revoked.has(certificate.fingerprint256));
    },
  };
}
