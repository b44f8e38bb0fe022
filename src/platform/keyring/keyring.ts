import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createSecretKey,
  hkdfSync,
  randomBytes,
  type KeyObject,
} from 'node:crypto';
import type { ZodType } from 'zod';
import { PlatenError } from '../errors.js';

// A sealed value is: version (1 byte), key id length (1), key id, nonce (12), ciphertext, tag (16).
const VERSION = 1;
const CIPHER = 'aes-256-gcm';
const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const KEY_ID = /^[\w-]{1,64}$/;
const KEY_ID_RULE = 'an id of 1 to 64 letters, digits, - and _';

export interface Key {
  readonly id: string;
  /** A KeyObject, so that logging a key prints none of its bytes. */
  readonly secret: KeyObject;
}

/** Where a value belongs. Copied anywhere else, it does not open. */
export interface SealContext {
  organizationId: string;
  rowId: string;
  /** Table and column, such as `connections.tokens`. */
  field: string;
}

/** Gives the place of each row's value in this column. `id` is the row's primary key. */
export function sealedIn(field: string) {
  return ({ organizationId, id }: { organizationId: string; id: string }): SealContext => ({
    organizationId,
    rowId: id,
    field,
  });
}

export class SealError extends PlatenError {
  constructor(
    override readonly code: 'unknown_key' | 'malformed' | 'does_not_open',
    message: string,
  ) {
    super(code, message);
  }
}

/** Reads `id:base64,…`. Faults are named by position, since a misplaced key could pass for an id. */
export function parseKeys(text: string): Key[] {
  const keys = text.split(',').map((entry, index) => {
    const [id = '', encoded, ...rest] = entry.trim().split(':');
    const which = `Key ${index + 1}`;
    if (encoded === undefined || rest.length > 0) throw new Error(`${which} must be id:base64.`);
    if (!KEY_ID.test(id)) throw new Error(`${which} must have ${KEY_ID_RULE}.`);
    // Buffer.from would skip stray characters in silence.
    if (!/^[\w+/-]*={0,2}$/.test(encoded)) throw new Error(`${which} is not valid base64.`);
    const bytes = Buffer.from(encoded, 'base64');
    if (bytes.length !== KEY_BYTES) {
      throw new Error(`${which} has ${bytes.length} bytes, and must have ${KEY_BYTES}.`);
    }
    return { id, secret: createSecretKey(bytes) };
  });
  requireUniqueIds(keys);
  return keys;
}

/** A new random key, in the form that `parseKeys` reads. */
export function generateKey(id: string): string {
  if (!KEY_ID.test(id)) throw new Error(`A key must have ${KEY_ID_RULE}.`);
  return `${id}:${randomBytes(KEY_BYTES).toString('base64')}`;
}

/** The bytes that start every value sealed under this key, and no other. */
export function sealedPrefix(keyId: string): Buffer<ArrayBuffer> {
  return Buffer.concat([Buffer.of(VERSION, keyId.length), Buffer.from(keyId)]);
}

/** Needs only the first bytes of the value, which are unverified until it is opened. */
export function keyIdOf(sealed: Uint8Array): string {
  const [version, length = 0] = sealed;
  const id = Buffer.from(sealed.subarray(2, 2 + length)).toString('latin1');
  if (version !== VERSION || id.length !== length || !KEY_ID.test(id)) {
    throw new SealError('malformed', 'The stored value is not a sealed value.');
  }
  return id;
}

/** The first key seals, and all of them open. */
export class Keyring {
  readonly sealingKeyId: string;
  readonly keyIds: readonly string[];
  readonly #keys: ReadonlyMap<string, { root: KeyObject; cipher: Buffer }>;

  constructor(keys: readonly Key[]) {
    const [first] = keys;
    if (!first) throw new Error('A key ring needs at least one key.');
    requireUniqueIds(keys);
    this.sealingKeyId = first.id;
    this.keyIds = keys.map((key) => key.id);
    this.#keys = new Map(
      keys.map(({ id, secret }) => [id, { root: secret, cipher: subkey(secret, 'seal') }]),
    );
  }

  seal(plain: Uint8Array | string, context: SealContext): Buffer<ArrayBuffer> {
    const header = sealedPrefix(this.sealingKeyId);
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.#key(this.sealingKeyId).cipher, nonce);
    cipher.setAAD(associatedData(header, context));
    return Buffer.concat([
      header,
      nonce,
      cipher.update(plain),
      cipher.final(),
      cipher.getAuthTag(),
    ]);
  }

  open(sealed: Uint8Array, context: SealContext): Buffer {
    const keyId = keyIdOf(sealed);
    const header = sealedPrefix(keyId);
    const rest = sealed.subarray(header.length);
    if (rest.length < NONCE_BYTES + TAG_BYTES) {
      throw new SealError('malformed', `The sealed value in ${context.field} is cut short.`);
    }
    const nonce = rest.subarray(0, NONCE_BYTES);
    const decipher = createDecipheriv(CIPHER, this.#key(keyId).cipher, nonce, {
      authTagLength: TAG_BYTES,
    });
    decipher.setAAD(associatedData(header, context)).setAuthTag(rest.subarray(-TAG_BYTES));
    const plain = decipher.update(rest.subarray(NONCE_BYTES, -TAG_BYTES));
    try {
      decipher.final();
    } catch {
      throw new SealError(
        'does_not_open',
        `The value in ${context.field} does not open: it was altered or moved, or the key "${keyId}" has changed.`,
      );
    }
    return plain;
  }

  sealJson(value: unknown, context: SealContext): Buffer<ArrayBuffer> {
    return this.seal(JSON.stringify(value), context);
  }

  openJson<T>(sealed: Uint8Array, context: SealContext, schema: ZodType<T>): T {
    const text = this.open(sealed, context).toString();
    try {
      return schema.parse(JSON.parse(text));
    } catch {
      // No cause: a parser's error can quote the secret that it choked on.
      throw new SealError('malformed', `The value in ${context.field} has an unexpected shape.`);
    }
  }

  /** Tells two keys of the same id apart, and is safe to store or show. */
  fingerprint(keyId: string): string {
    const key = subkey(this.#key(keyId).root, 'fingerprint');
    return createHmac('sha256', key).update(keyId).digest('hex');
  }

  /** Secrets for another use, such as signing cookies: one per key, the sealing key's first. */
  derive(purpose: string): Buffer[] {
    return [...this.#keys.values()].map(({ root }) => subkey(root, `derive:${purpose}`));
  }

  #key(id: string) {
    const key = this.#keys.get(id);
    if (!key) throw new SealError('unknown_key', `The key "${id}" is not in the key ring.`);
    return key;
  }
}

function requireUniqueIds(keys: readonly Key[]): void {
  keys.forEach(({ id }, index) => {
    const first = keys.findIndex((key) => key.id === id);
    if (first < index) throw new Error(`Keys ${first + 1} and ${index + 1} have the same id.`);
  });
}

/** Each use gets a key of its own, so that none can stand in for another. */
function subkey(root: KeyObject, use: string): Buffer {
  return Buffer.from(hkdfSync('sha256', root, '', `platen:${use}`, KEY_BYTES));
}

/** JSON keeps the three parts apart, whatever characters they hold. */
function associatedData(header: Buffer, { organizationId, rowId, field }: SealContext): Buffer {
  return Buffer.concat([header, Buffer.from(JSON.stringify([organizationId, rowId, field]))]);
}
