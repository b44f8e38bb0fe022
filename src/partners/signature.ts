import { createHmac } from 'node:crypto';
import { z } from 'zod';
import { Refusal } from '../platform/errors.js';
import { secretsMatch } from '../platform/secrets.js';

// The symmetric scheme of Standard Webhooks, for both directions.

export const SECRET_PREFIX = 'whsec_';
const TOLERANCE_MINUTES = 5;

export const signatureHeaders = z.object({
  'webhook-id': z
    .string()
    .regex(/^[!-~]{1,255}$/)
    .describe('Names the message, and stays the same when it is sent again.'),
  'webhook-timestamp': z
    .string()
    .regex(/^\d{1,15}$/)
    .describe(`Unix seconds of this attempt, within ${TOLERANCE_MINUTES} minutes of now.`),
  'webhook-signature': z
    .string()
    .max(1000)
    .describe('`v1,` and the base64 HMAC-SHA256 of `id.timestamp.body`. Spaces separate several.'),
});

function signatureOf(secret: string, id: string, timestamp: string, body: Uint8Array): string {
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64');
  return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.`).update(body).digest('base64')}`;
}

/** Signs with every secret, so that the receiver can change over at any time in an overlap. */
export function sign(secrets: string[], id: string, body: Uint8Array) {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signatures = secrets.map((secret) => signatureOf(secret, id, timestamp, body));
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': signatures.join(' '),
  };
}

const refuse = (code: string, message: string) => new Refusal(code, message, { status: 401 });

export function badSignature(): Refusal {
  return refuse(
    'bad_signature',
    'The signature does not match. Check the URL and the secret, and sign the very bytes that you send.',
  );
}

/** Returns the message's id. */
export function verify(secrets: string[], headers: unknown, body: Uint8Array): string {
  const sent = signatureHeaders.safeParse(headers).data;
  if (!sent) {
    throw refuse(
      'unsigned',
      'The header webhook-id, webhook-timestamp or webhook-signature is missing or malformed.',
    );
  }
  const { 'webhook-id': id, 'webhook-timestamp': timestamp } = sent;
  const given = sent['webhook-signature'].split(' ');
  const expected = secrets.map((secret) => signatureOf(secret, id, timestamp, body));
  if (!expected.some((ours) => given.some((theirs) => secretsMatch(theirs, ours)))) {
    throw badSignature();
  }
  if (Math.abs(Date.now() / 1000 - Number(timestamp)) > TOLERANCE_MINUTES * 60) {
    throw refuse(
      'stale_timestamp',
      `The timestamp is more than ${TOLERANCE_MINUTES} minutes from now. Check the sender’s clock, and sign each attempt anew.`,
    );
  }
  return id;
}
