import type { Response } from 'express';
import { z } from 'zod';
import { type Effect, Faults, type When } from '../kit/faults.js';
import { encodeAnswer, type Status } from './protocol.js';

/** What the server leaves in `res.locals` for a reply to repeat. */
const Asked = z.object({ version: z.string(), requestId: z.number() });

/**
 * Faults name an IPP operation, or `upload`, which is the middle of a document: `drop('upload')`
 * cuts one halfway, and `hold('upload')` stops reading it.
 */
export class IppFaults extends Faults {
  /** Answers with an IPP status, under HTTP 200. */
  refuse(operation: string, status: Status, when?: When): void {
    this.add(operation, when, (res) => end(res, encodeAnswer(Asked.parse(res.locals), { status })));
  }

  busy(operation: string, when?: When): void {
    this.refuse(operation, 'server-error-busy', when);
  }

  /** Does the work, and sends a reply that ends in the middle of an attribute. */
  damage(operation: string, when?: When): void {
    this.add(operation, { afterAccepting: true, ...when }, (res) => {
      const reply = encodeAnswer(Asked.parse(res.locals), { status: 'successful-ok' });
      return end(res, reply.subarray(0, -12));
    });
  }

  /** `*` names every operation, and an upload is none. */
  protected override add(operation: string, when: When = {}, effect: Effect): void {
    const only: When['only'] = (call) =>
      (operation !== '*' || call.operation !== 'upload') && when.only?.(call) !== false;
    super.add(operation, { ...when, only }, effect);
  }
}

function end(res: Response, reply: Buffer): false {
  res.type('application/ipp').end(reply);
  return false;
}
