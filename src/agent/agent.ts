import { setTimeout as sleep } from 'node:timers/promises';
import { OutboundError } from '../platform/outbound/outbound.js';
import { backOff, MINUTE } from '../platform/time.js';
import { BAD_TOKEN, type Call } from '../printing/transports/agents/protocol.js';
import type { CallRunner } from './call-runner.js';
import { codeOf } from './data-folder.js';
import { discoverPrinters } from './discovery.js';
import type { Output } from './output.js';
import { type PortalClient, PortalError } from './portal-client.js';
import type { Printers } from './printers.js';

const CHECK_EVERY_MS = 30_000;
const LONGEST_RETRY_MS = 5000;
/** How long a stop waits for documents that are on their way to a printer. */
const DRAIN_MS = MINUTE;

const isPortalFault = (error: unknown) =>
  error instanceof PortalError || error instanceof OutboundError;

const pause = (ms: number, signal: AbortSignal) =>
  sleep(ms, undefined, { signal }).catch(() => undefined);

/** Takes calls from the portal and reports on the printers, until it is stopped. */
export class Agent {
  private readonly running = new Map<string, Promise<void>>();
  private isConnected = false;
  private revocation: PortalError | undefined;
  /** Aborted to bring the next check of the printers forward. */
  private nextCheck = new AbortController();

  constructor(
    private readonly calls: CallRunner,
    private readonly output: Output,
    private readonly portal: PortalClient,
    private readonly printers: Printers,
    private readonly stop: AbortController,
  ) {}

  /** Returns the portal's refusal, if it ended because of its token. */
  async run(discovers: boolean): Promise<PortalError | undefined> {
    const { signal } = this.stop;
    signal.addEventListener('abort', () => this.nextCheck.abort());
    void this.checkPrinters(discovers);
    await this.poll(signal);

    console.log('Stopping once the work under way is done.');
    const drained = new AbortController();
    // Polls go on, so that the portal keeps waiting for the last answers.
    const polling = this.poll(drained.signal);
    await Promise.race([Promise.all(this.running.values()), pause(DRAIN_MS, drained.signal)]);
    drained.abort();
    await polling;
    await this.portal.leave().catch(() => undefined);
    return this.revocation;
  }

  private async poll(until: AbortSignal): Promise<void> {
    let failures = 0;
    while (!until.aborted && !this.revocation) {
      const isStopping = this.stop.signal.aborted;
      const poll = { running: [...this.running.keys()], isStopping, mayWait: this.isConnected };
      try {
        for (const call of await this.portal.poll(poll, until)) this.start(call);
        this.connected();
        failures = 0;
      } catch (error) {
        if (!isPortalFault(error)) throw error;
        this.disconnected(error);
        const atLeastMs = error instanceof PortalError ? Math.min(error.retryAfterMs, MINUTE) : 0;
        await pause(Math.max(atLeastMs, backOff(failures++, 100, LONGEST_RETRY_MS)), until);
      }
    }
  }

  private connected(): void {
    // The portal may have marked the printers offline meanwhile.
    if (!this.isConnected) this.nextCheck.abort();
    this.isConnected = true;
    this.output.state('portal', `Connected to ${this.portal.origin}.`);
  }

  private disconnected(error: PortalError | OutboundError): void {
    this.isConnected = false;
    if (error instanceof PortalError && error.code === BAD_TOKEN) {
      this.revocation = error;
      this.stop.abort();
    }
    if (this.stop.signal.aborted) return;
    const line = `Not connected to ${this.portal.origin}. ${error.message} The agent keeps trying.`;
    this.output.state('portal', line);
  }

  /** Calls run side by side, so that a long print holds up no other. */
  private start(call: Call): void {
    if (this.running.has(call.id)) return;
    const answering = this.calls.run(call).then((answer) => this.deliver(call.id, answer));
    this.running.set(
      call.id,
      answering.finally(() => this.running.delete(call.id)),
    );
  }

  /** An answer that the portal refuses is dropped. If it matters, the portal asks the journal. */
  private async deliver(id: string, answer: object): Promise<void> {
    for (let failures = 0; ; failures++) {
      try {
        await this.portal.answer(id, answer);
        return;
      } catch (error) {
        if (error instanceof PortalError && !error.isWorthRepeating) return;
        await sleep(backOff(failures, 100, LONGEST_RETRY_MS));
      }
    }
  }

  private async checkPrinters(discovers: boolean): Promise<void> {
    let waitMs = CHECK_EVERY_MS;
    for (;;) {
      await pause(waitMs, this.nextCheck.signal);
      if (this.stop.signal.aborted) return;
      this.nextCheck = new AbortController();
      waitMs = CHECK_EVERY_MS;
      try {
        await this.printers.checkAll();
        if (discovers) await this.discover();
      } catch (error) {
        if (!isPortalFault(error)) {
          this.output.state('check', `Cannot check or discover printers (${codeOf(error)}).`);
        } else if (this.isConnected) {
          // One instance behind a load balancer has failed, so another may take the reports.
          waitMs = LONGEST_RETRY_MS;
        }
      }
    }
  }

  /** Of a printer's two addresses the first to answer is kept, so the encrypted ones go first. */
  private async discover(): Promise<void> {
    const found = await discoverPrinters();
    for (const scheme of ['ipps:', 'ipp:']) {
      const some = found.filter(({ uri }) => uri.startsWith(scheme));
      await Promise.all(some.map((printer) => this.printers.addDiscovered(printer)));
    }
  }
}
