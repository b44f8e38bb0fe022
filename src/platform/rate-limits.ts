import { Injectable } from '@nestjs/common';
import { RateLimiterPostgres, RateLimiterRes } from 'rate-limiter-flexible';
import { Database } from './database/database.js';
import { Refusal } from './errors.js';
import { sha256 } from './secrets.js';

export interface RateLimit {
  name: string;
  max: number;
  perSeconds: number;
  /** Completes "Too many …". */
  what: string;
}

/** Counted in Postgres, so that a limit holds across instances. */
@Injectable()
export class RateLimits {
  private readonly limiters = new Map<string, RateLimiterPostgres>();

  constructor(private readonly database: Database) {}

  async consume(limit: RateLimit, key: string): Promise<void> {
    try {
      await this.limiter(limit).consume(sha256(key));
    } catch (error) {
      if (!(error instanceof RateLimiterRes)) throw error;
      const seconds = Math.max(1, Math.ceil(error.msBeforeNext / 1000));
      const wait = seconds > 90 ? `${Math.ceil(seconds / 60)} minutes` : `${seconds} seconds`;
      throw new Refusal('rate_limited', `Too many ${limit.what}. Try again in ${wait}.`, {
        status: 429,
        retryAfterSeconds: seconds,
      });
    }
  }

  async refund(limit: RateLimit, key: string): Promise<void> {
    await this.limiter(limit).reward(sha256(key));
  }

  private limiter({ name, max, perSeconds }: RateLimit): RateLimiterPostgres {
    const limiter =
      this.limiters.get(name) ??
      new RateLimiterPostgres({
        storeClient: this.database.pool,
        storeType: 'pool',
        tableName: 'rate_limits',
        tableCreated: true,
        clearExpiredByTimeout: false,
        keyPrefix: name,
        points: max,
        duration: perSeconds,
      });
    this.limiters.set(name, limiter);
    return limiter;
  }
}
