import type { z } from 'zod';
import { secretsMatch } from '../../platform/secrets.js';
import type { Notification } from './watch-adapter.js';

export function isSameSecret(given: string | null | undefined, expected: string): boolean {
  return typeof given === 'string' && secretsMatch(given, expected);
}

export function jsonIn<T>({ body }: Notification, schema: z.ZodType<T>): T | undefined {
  try {
    return schema.parse(JSON.parse(body.toString()));
  } catch {
    return undefined;
  }
}
