import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { tooMany, WorkLimit } from '../platform/work-limit.js';

// One of OWASP's equivalent scrypt settings: 32 MiB for each hash.
const COST = { N: 2 ** 15, r: 8, p: 3 };
const STORED = /^scrypt\$(\d+)\$(\d+)\$(\d+)\$([\w-]+)\$([\w-]+)$/;

// File reads and DNS share scrypt's four threads, so a flood of sign-ins gets only two.
const hashing = new WorkLimit({ atOnce: 2, waiting: 200, refusal: tooMany('sign-ins') });

export const newPassword = z
  .string('Choose a password.')
  .min(10, 'Choose a password of at least 10 characters.')
  .max(256, 'Keep the password to 256 characters.');

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('base64url');
  const hash = await derive(password, salt, COST);
  return ['scrypt', COST.N, COST.r, COST.p, salt, hash.toString('base64url')].join('$');
}

/** Takes as long without a stored hash, so that timing does not tell which accounts exist. */
export async function verifyPassword(password: string, stored: string | null | undefined) {
  const [, N, r, p, salt, hash] = STORED.exec(stored ?? '') ?? [];
  if (!salt || !hash) {
    await hashPassword(password);
    return false;
  }
  const given = await derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) });
  return timingSafeEqual(given, Buffer.from(hash, 'base64url'));
}

function derive(password: string, salt: string, cost: typeof COST): Promise<Buffer> {
  const options = { ...cost, maxmem: 256 * cost.N * cost.r };
  return hashing.run(
    'everyone',
    () =>
      new Promise<Buffer>((resolve, reject) => {
        scrypt(password.normalize('NFKC'), salt, 32, options, (error, hash) => {
          if (error) reject(error);
          else resolve(hash);
        });
      }),
  );
}
