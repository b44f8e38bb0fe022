import pLimit from 'p-limit';
import { z } from 'zod';
import { candidatesFor, describePrinter, findPrinter } from '../ipp/find-printer.js';
import type { PrinterReport } from '../ipp/printer-report.js';
import { Refusal } from '../platform/errors.js';
import type { Outbound } from '../platform/outbound/outbound.js';
import { DAY } from '../platform/time.js';
import { MAX_PRINTERS_PER_AGENT } from '../printing/transports/agents/protocol.js';
import { parseJson, readIfPresent, replaceFile } from './data-folder.js';
import type { Advertised } from './discovery.js';
import type { Output } from './output.js';
import { type PortalClient, PortalError } from './portal-client.js';

const DISCOVERED_KEPT_MS = 30 * DAY;

const printerSchema = z.object({
  /** As it was named on the command line or advertised. */
  address: z.string(),
  isDiscovered: z.boolean(),
  /** Set once it has answered. */
  uri: z.string().optional(),
  uuid: z.string().optional(),
  answeredAt: z.number().optional(),
});
type Printer = z.infer<typeof printerSchema>;

/**
 * The printers that this agent may call: those named, and those that it discovered itself. They
 * are kept in a file, so that one which is off during a restart is still known by its URI.
 */
export class Printers {
  private printers: Printer[] = [];
  private saved = '';
  private readonly checking = new Map<Printer, Promise<void>>();
  private readonly troubled = new Set<string>();
  private readonly fewAtATime = pLimit(20);
  private readonly inTurn = pLimit(1);

  constructor(
    private readonly file: string,
    private readonly outbound: Outbound,
    private readonly output: Output,
    private readonly portal: PortalClient,
  ) {}

  async load(named: string[], discovers: boolean): Promise<void> {
    const text = await readIfPresent(this.file);
    const known = z.array(printerSchema).catch([]).parse(parseJson(text));
    const asNamed = (address: string) =>
      known.find((it) => it.address === address && !it.isDiscovered) ?? {
        address,
        isDiscovered: false,
      };
    this.printers = [...new Set(named)].map(asNamed);
    for (const printer of known) {
      if (discovers && printer.isDiscovered && this.hasRoomFor(printer))
        this.printers.push(printer);
    }
  }

  /** Whatever the portal sends, no other address is ever called. */
  mayCall(uri: string): boolean {
    return this.printers.some((printer) => urisOf(printer).includes(uri));
  }

  addDiscovered({ uri, uuid }: Advertised): Promise<void> {
    const printer = { address: uri, isDiscovered: true, uuid };
    if (!this.hasRoomFor(printer)) return Promise.resolve();
    this.printers.push(printer);
    return this.check(printer);
  }

  async checkAll(): Promise<void> {
    this.printers = this.printers.filter(
      ({ isDiscovered, answeredAt = Infinity }) =>
        !isDiscovered || answeredAt > Date.now() - DISCOVERED_KEPT_MS,
    );
    await Promise.all(this.printers.map((printer) => this.check(printer)));
    await this.portal.listPrinters(this.printers.flatMap(({ uri }) => uri ?? []));
  }

  /** What a job learns of its printer should not wait for the next check to reach the pages. */
  async notice(uri: string, isTroubled: boolean): Promise<void> {
    const printer = this.printers.find((it) => it.uri === uri);
    if (printer && isTroubled !== this.troubled.has(uri)) await this.check(printer);
  }

  private check(printer: Printer): Promise<void> {
    const check =
      this.checking.get(printer) ??
      this.fewAtATime(() => this.askAndReport(printer)).finally(() =>
        this.checking.delete(printer),
      );
    this.checking.set(printer, check);
    return check;
  }

  private async askAndReport(printer: Printer): Promise<void> {
    const report = await this.ask(printer);
    if ('uri' in report) {
      // To the day, so that the file seldom changes.
      const answeredAt = Date.now() - (Date.now() % DAY);
      const uuid = report.profile.uuid?.replace(/^urn:uuid:/, '').toLowerCase();
      // A discovered one keeps the UUID that it was advertised with, to be told from later ones.
      Object.assign(printer, { uri: report.uri, answeredAt }, !printer.isDiscovered && { uuid });
      await this.save();
    }
    const { address, isDiscovered, uri } = printer;
    let state =
      'message' in report ? report.message : (report.problem ?? `"${report.name}" is ready.`);
    if (uri) {
      try {
        await this.portal.report({ uri, isDiscovered, report });
        if ('message' in report || report.problem) this.troubled.add(uri);
        else this.troubled.delete(uri);
      } catch (error) {
        if (!(error instanceof PortalError && [413, 422].includes(error.status))) throw error;
        state = `The portal does not take it. ${error.message}`;
      }
    } else if (isDiscovered) {
      // It is tried again when it is next advertised.
      this.printers = this.printers.filter((it) => it !== printer);
    }
    this.output.state(address, `${address}: ${state}`);
  }

  private async ask(printer: Printer): Promise<PrinterReport | { message: string }> {
    const uri = printer.isDiscovered ? printer.address : printer.uri;
    try {
      return uri
        ? await describePrinter(this.outbound, { uri, certificate: null, allow: 'any' })
        : await findPrinter(this.outbound, printer.address, 'any');
    } catch (error) {
      if (error instanceof Refusal) return { message: error.message };
      throw error;
    }
  }

  /** A printer is advertised with and without TLS, and may also have been named. */
  private hasRoomFor({ address, uuid }: Printer): boolean {
    const isSame = (other: Printer) =>
      urisOf(other).includes(address) ||
      (other.isDiscovered
        ? uuid === other.uuid && withoutPort(other.address) === withoutPort(address)
        : uuid !== undefined && uuid === other.uuid);
    return this.printers.length < MAX_PRINTERS_PER_AGENT && !this.printers.some(isSame);
  }

  private save(): Promise<void> {
    return this.inTurn(async () => {
      const text = JSON.stringify(this.printers.filter(({ uri }) => uri));
      if (text !== this.saved) await replaceFile(this.file, text);
      this.saved = text;
    });
  }
}

/** A named printer that has not answered yet may be at any URI that the agent would try for it. */
function urisOf({ address, isDiscovered, uri }: Printer): string[] {
  if (uri ?? isDiscovered) return [uri ?? address];
  const { origins, paths } = candidatesFor(address);
  return origins.flatMap((origin) => paths.map((path) => origin + path));
}

function withoutPort(uri: string): string {
  const { hostname, pathname } = new URL(uri);
  return hostname + pathname;
}
