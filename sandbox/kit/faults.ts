import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Response } from 'express';
import { type Call, names } from './calls.js';
import { type Reply, send } from './http.js';

export interface When {
  /** How many calls to hit. Defaults to one, or to no limit when `probability` is given. */
  times?: number;
  /** The share of calls to hit, drawn from the stand-in's seed. */
  probability?: number;
  /** Let the vendor do the work first, and spoil only its reply. */
  afterAccepting?: boolean;
  only?: (call: Call) => boolean;
}

export interface Hold {
  /** Resolves once a call is being held. */
  reached: Promise<void>;
  release: () => void;
}

/** Resolves to whether the call carries on. */
export type Effect = (res: Response) => boolean | Promise<boolean>;

interface Fault extends When {
  operation: string;
  times: number;
  effect: Effect;
}

export class Faults {
  /** Added to every call. */
  latencyMs = 0;
  /** How many faults have struck so far. */
  struck = 0;
  private faults: Fault[] = [];
  private releases: (() => void)[] = [];
  private draws = 0;

  constructor(private readonly seed: number) {}

  delay(operation: string, ms: number, when?: When): void {
    this.add(operation, when, () => sleep(ms, true, { ref: false }));
  }

  hold(operation: string, when?: When): Hold {
    const [reached, reach] = signal();
    const [released, release] = signal();
    this.releases.push(release);
    this.add(operation, when, async () => {
      reach();
      await released;
      return true;
    });
    return { reached, release };
  }

  reply(operation: string, reply: Reply, when?: When): void {
    this.add(operation, when, (res) => {
      for (const header of res.getHeaderNames()) res.removeHeader(header);
      send(res, reply);
      return false;
    });
  }

  fail(operation: string, when?: When): void {
    this.reply(operation, { status: 503, body: '<h1>Service Unavailable</h1>' }, when);
  }

  rateLimit(operation: string, retryAfterSeconds: number, when?: When): void {
    const headers = { 'Retry-After': String(retryAfterSeconds) };
    this.reply(operation, { status: 429, headers }, when);
  }

  /** Closes the connection with no reply. */
  drop(operation: string, when?: When): void {
    this.add(operation, when, (res) => {
      res.destroy();
      return false;
    });
  }

  /** Removes every fault and lets held calls go. */
  clear(): void {
    for (const release of this.releases) release();
    this.faults = [];
    this.releases = [];
  }

  /** Waits out the latency, then does as `strike` does. */
  async apply(call: Call, res: Response): Promise<boolean> {
    if (this.latencyMs > 0) await sleep(this.latencyMs);
    return this.strike(call, res);
  }

  /** Applies the first fault that strikes, and resolves to whether the handler should run. */
  async strike(call: Call, res: Response): Promise<boolean> {
    const fault = this.faults.find((candidate) => this.strikes(candidate, call));
    if (!fault) return true;
    fault.times -= 1;
    this.struck += 1;
    if (!fault.afterAccepting) return fault.effect(res);
    beforeEnding(res, fault.effect);
    return true;
  }

  protected add(operation: string, when: When = {}, effect: Effect): void {
    const times = when.times ?? (when.probability === undefined ? 1 : Infinity);
    this.faults.push({ ...when, operation, times, effect });
  }

  private strikes({ operation, times, only, probability }: Fault, call: Call): boolean {
    if (times <= 0 || !names(operation, call.operation) || only?.(call) === false) return false;
    if (probability === undefined) return true;
    const draw = createHash('sha256').update(`${this.seed}:${this.draws++}`).digest();
    return draw.readUInt32BE() / 2 ** 32 < probability;
  }
}

function signal(): [Promise<void>, () => void] {
  let fire: (() => void) | undefined;
  const fired = new Promise<void>((resolve) => (fire = resolve));
  return [fired, () => fire?.()];
}

function beforeEnding(res: Response, effect: Effect): void {
  const end = res.end.bind(res);
  const intercept = async (args: unknown[]) => {
    res.end = end;
    if (await effect(res)) Reflect.apply(end, res, args);
  };
  res.end = (...args: unknown[]) => {
    void intercept(args);
    return res;
  };
}
