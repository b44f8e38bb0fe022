import pLimit, { type LimitFunction } from 'p-limit';
import { Refusal } from './errors.js';

export interface WorkLimits {
  atOnce: number;
  waiting: number;
  refusal: () => Refusal;
}

/** `what` completes "Too many …". */
export const tooMany = (what: string) => () =>
  new Refusal('rate_limited', `Too many ${what} are under way. Try again in a moment.`, {
    status: 429,
    retryAfterSeconds: 5,
  });

/** Bounds what one sender has under way in this process. A rate limit cannot: work may be slow. */
export class WorkLimit {
  private readonly lines = new Map<string, { limit: LimitFunction; length: number }>();

  constructor(private readonly limits: WorkLimits) {}

  async run<T>(sender: string, work: () => Promise<T>): Promise<T> {
    const { atOnce, waiting, refusal } = this.limits;
    const line = this.lines.get(sender) ?? { limit: pLimit(atOnce), length: 0 };
    if (line.length >= atOnce + waiting) throw refusal();
    this.lines.set(sender, line);
    line.length++;
    try {
      return await line.limit(work);
    } finally {
      if (--line.length === 0) this.lines.delete(sender);
    }
  }
}
