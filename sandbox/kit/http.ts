import type { Request, Response } from 'express';
import { z } from 'zod';

/** A string body is sent as it is; anything else as JSON. */
export interface Reply {
  status: number;
  body?: unknown;
  headers?: Record<string, string>;
}

/** Thrown in any handler to answer with the vendor's error. */
export class Refusal extends Error implements Reply {
  constructor(
    readonly status: number,
    readonly body?: unknown,
    readonly headers: Record<string, string> = {},
  ) {
    super(`Refused with ${status}: ${JSON.stringify(body)}`);
  }
}

export function send(res: Response, { status, body, headers = {} }: Reply): void {
  res.status(status).set(headers);
  if (body === undefined) res.end();
  else if (typeof body === 'string') res.send(body);
  else res.json(body);
}

export type Fields = Record<string, string | undefined>;

/** OAuth forbids repeated parameters, so a repeated one counts as missing. */
function fields(source: unknown): Fields {
  const entries = Object.entries(z.record(z.string(), z.unknown()).catch({}).parse(source));
  return Object.fromEntries(
    entries.flatMap(([name, value]) => (typeof value === 'string' ? [[name, value]] : [])),
  );
}

export const queryOf = (req: Request): Fields => fields(req.query);
export const paramsOf = (req: Request): Fields => fields(req.params);
export const formOf = (req: Request): Fields => fields(req.is('urlencoded') ? req.body : {});
export const jsonFieldsOf = (req: Request): Fields => fields(req.is('json') ? req.body : {});

/** The body of an operation declared with `{ raw: true }`. */
export function bytesOf(req: Request): Buffer {
  return Buffer.isBuffer(req.body) ? req.body : Buffer.alloc(0);
}

/** The same, read as a form with files. */
export function formDataOf(req: Request): Promise<FormData> {
  const headers = { 'content-type': req.get('content-type') ?? '' };
  return new globalThis.Response(new Uint8Array(bytesOf(req)), { headers }).formData();
}

/** The JSON body if it fits the schema; otherwise the vendor's refusal. */
export function jsonOf<T>(req: Request, schema: z.ZodType<T>, refusal: Reply): T {
  const parsed = schema.safeParse(req.is('json') ? req.body : undefined);
  if (!parsed.success) throw new Refusal(refusal.status, refusal.body, refusal.headers);
  return parsed.data;
}
