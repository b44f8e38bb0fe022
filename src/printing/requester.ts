import type { Actor } from '../platform/actor.js';

/** Whoever prints: a member, a partner or a watched folder. Each sees its own jobs only. */
export interface Requester extends Actor {
  id: string;
  /** Narrows the org-wide printers, as for a partner that is limited to some. */
  printerIds?: readonly string[];
  /** An admin's test page prints at once on any org-wide printer, even a hidden or restricted one. */
  printsTestPage?: boolean;
}
