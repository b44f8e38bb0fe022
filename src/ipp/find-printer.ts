import { isIPv6 } from 'node:net';
import { Refusal } from '../platform/errors.js';
import { tidyText } from '../platform/input.js';
import type { Allowed } from '../platform/outbound/address-rules.js';
import { OutboundError, UntrustedCertificate } from '../platform/outbound/outbound-error.js';
import type { Outbound } from '../platform/outbound/outbound.js';
import { ProviderError, rejected } from '../providers/provider-error.js';
import { attribute, Attributes, GROUP } from './attributes.js';
import { capabilitiesOf, formatIn, profileOf } from './capabilities.js';
import { IppClient, type PrinterAddress, requireSuccess } from './client.js';
import { DOCUMENT_FORMAT, OPERATION, VERSION } from './codes.js';
import type { PrinterReport } from './printer-report.js';
import { problemOf, suppliesOf } from './states.js';

const TIMEOUT_MS = 6000;
const MAX_ADDRESS_LENGTH = 400;
const PATHS = ['/ipp/print', '/ipp/printer', '/ipp', '/ipp/port1', '/'];

/** Finds the printer at what a person typed: a host, with or without a port, or a whole URI. */
export async function findPrinter(
  outbound: Outbound,
  typed: string,
  allow: Allowed,
): Promise<PrinterReport> {
  const { origins, paths } = candidatesFor(typed);
  const faults: ProviderError[] = [];
  for (const origin of origins) {
    for (const path of paths) {
      try {
        return await describePrinter(outbound, { uri: origin + path, certificate: null, allow });
      } catch (error) {
        if (!(error instanceof ProviderError)) throw error;
        faults.push(error);
        // Another path is no use where nothing answers.
        if (error.cause instanceof OutboundError) break;
      }
    }
  }
  throw explainFaults(faults);
}

/** Encrypted ones first. Throws a Refusal for what is no address. */
export function candidatesFor(typed: string): { origins: string[]; paths: string[] } {
  const text = typed.trim();
  const [, scheme = '', rest = text] = /^([a-z][\w+.-]*):\/\/(.*)$/is.exec(text) ?? [];
  const address = isIPv6(rest) ? `[${rest}]` : rest;
  // Read as HTTP for its rules on host names. That drops port 80, which IPP's own scheme keeps.
  const url = URL.parse(`http://${address}`);
  const typedPort = URL.parse(`ipp://${address}`)?.port;
  const schemes = new Map([
    ['', ['ipps:631', 'ipp:631', 'ipps:443']],
    ['ipps', ['ipps:631']],
    ['ipp', ['ipp:631']],
    ['https', ['ipps:443', 'ipps:631']],
    ['http', ['ipps:631', 'ipp:631', 'ipp:80']],
  ]).get(scheme.toLowerCase());
  if (!url || !schemes || url.href.length > MAX_ADDRESS_LENGTH || /\s/.test(address)) {
    throw badAddress(
      'Enter a host such as printer.example.com, or an address that starts with ipps:// or ipp://.',
    );
  }
  if (url.username || url.password)
    throw badAddress('Leave the user name and password out of the address.');
  const origins = schemes.map((it) => {
    const [name = '', port = ''] = it.split(':');
    return `${name}://${url.hostname}:${typedPort ? typedPort : port}`;
  });
  return {
    origins: [...new Set(origins)],
    paths: url.pathname === '/' ? PATHS : [url.pathname + url.search],
  };
}

/** Reads a printer whatever its certificate, since the request holds nothing private. The report names it. */
export async function describePrinter(
  outbound: Outbound,
  address: PrinterAddress,
): Promise<PrinterReport> {
  try {
    return await readReport(outbound, address);
  } catch (error) {
    if (!(error instanceof ProviderError && error.cause instanceof UntrustedCertificate))
      throw error;
    return readReport(outbound, { ...address, certificate: error.cause.fingerprint });
  }
}

async function readReport(outbound: Outbound, address: PrinterAddress): Promise<PrinterReport> {
  const read = async (version: number) => {
    const reply = await new IppClient(outbound, address, version).send({
      operation: OPERATION.getPrinterAttributes,
      // Without `media-col-database`, which is large, and makes some printers fail.
      attributes: [attribute.keyword('requested-attributes', 'all')],
      timeoutMs: TIMEOUT_MS,
    });
    return { version, printer: Attributes.of(requireSuccess(reply), GROUP.printer) };
  };
  const { version, printer } = await read(VERSION['2.0']).catch((error: unknown) => {
    const hasAnswered =
      error instanceof ProviderError &&
      !(error.cause instanceof OutboundError && error.cause.code !== 'connection_lost');
    if (!hasAnswered) throw error;
    return read(VERSION['1.1']);
  });
  return { ...reportOf(printer, version), uri: address.uri, certificate: address.certificate };
}

export class UnusablePrinter extends ProviderError {}

export function reportOf(
  printer: Attributes,
  version: number,
): Omit<PrinterReport, 'uri' | 'certificate'> {
  const profile = profileOf(printer, version);
  if (!profile.raster && !formatIn(profile, DOCUMENT_FORMAT.pdf)) {
    throw new UnusablePrinter(
      'provider_rejected',
      'This printer does not say that it takes PDF, PWG Raster or Apple Raster. Turn on AirPrint or IPP Everywhere in its settings, or add it through a CUPS queue with its driver.',
    );
  }
  const names = [printer.string('printer-info'), profile.model, printer.string('printer-name')];
  return {
    name: names.map((it) => tidyText(it ?? '', 200)).find(Boolean) ?? 'Printer',
    location: tidyText(printer.string('printer-location') ?? '', 200),
    capabilities: capabilitiesOf(printer, profile),
    profile,
    problem: problemOf(printer),
    supplies: suppliesOf(printer),
  };
}

function explainFaults(faults: ProviderError[]): Refusal {
  const unusable = faults.find((it) => it instanceof UnusablePrinter);
  if (unusable) return badAddress(unusable.message);
  const isRefused = ({ cause }: ProviderError) =>
    cause instanceof OutboundError && cause.code === 'refused_url';
  const answer = faults.find(({ cause }) => !(cause instanceof OutboundError));
  if (!answer && faults.some(isRefused)) {
    return new Refusal(
      'printer_not_reachable',
      'This portal calls only public addresses, and only encrypted (ipps://), and it found no printer there in that way. To reach a printer on your office network, run an agent on that network: see Agents. The operator can also open your network to this portal.',
      { field: 'address' },
    );
  }
  const { message } = answer ?? faults[0] ?? rejected('');
  const remedy = answer
    ? 'If it is a CUPS server, give the queue’s whole address, such as ipp://host:631/printers/NAME.'
    : 'Check that it is on, and that IPP or AirPrint is turned on in its settings.';
  return new Refusal('printer_not_found', `No IPP printer was found there. ${message} ${remedy}`, {
    field: 'address',
  });
}

function badAddress(message: string): Refusal {
  return new Refusal('bad_printer_address', message, { field: 'address' });
}
