// What a member pastes or installs. A printer's name is outside text, so each format quotes it.
import { randomUUID } from 'node:crypto';
import type { Config } from '../platform/config/config.js';
import { tidyText } from '../platform/input.js';

export const IPP_PATH = '/ipp';
export const PROFILE_FILE = 'platen.mobileconfig';

export type Setup = ReturnType<typeof setupOf>;

/** Always with its port, since IPP's default is 631. */
export function addressOf({ publicUrl, isHttps }: Config, token: string): string {
  const { hostname, port } = new URL(publicUrl);
  const [scheme, usualPort] = isHttps ? ['ipps', '443'] : ['ipp', '80'];
  return `${scheme}://${hostname}:${port || usualPort}${IPP_PATH}/${token}`;
}

export function setupOf(address: string, printerName: string) {
  const { protocol, host, pathname } = new URL(address);
  const httpUrl = address.replace(/^ipp/, 'http');
  const label = `${tidyText(printerName, 60)} (Platen)`;
  // A CUPS queue's name has at most 127 bytes.
  const words = tidyText(printerName, 30).match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  const queue = ['Platen', ...words].join('-');
  // Windows allows none of these in a printer's name.
  const windowsName = label.replace(/[\\,!]/g, ' ');
  return {
    address,
    label,
    queue,
    parts: { isSecure: protocol === 'ipps:', host, path: pathname.slice(1) },
    profilePath: `${pathname}/${PROFILE_FILE}`,
    // A shared queue would let the whole network print as this member.
    lpadmin: `lpadmin -p ${queue} -D ${forShell(label)} -E -v ${forShell(address)} -m everywhere -o printer-is-shared=false`,
    powerShell: `Add-Printer -Name ${forPowerShell(windowsName)} -IppURL ${forPowerShell(httpUrl)}`,
  };
}

/** The backslash stands outside the quotes too, because fish reads it as an escape inside them. */
const forShell = (text: string) => `'${text.replace(/['\\]/g, "'\\$&'")}'`;

/** PowerShell ends a string at a typographic single quote too. */
const forPowerShell = (text: string) => `'${text.replace(/['‘’‚‛]/g, '$&$&')}'`;

/** A configuration profile with one AirPrint payload. */
export function appleProfile(deviceId: string, address: string, printerName: string): string {
  const { protocol, hostname, port, pathname } = new URL(address);
  const payload = (type: string, identifier: string) => ({
    PayloadType: type,
    PayloadVersion: 1,
    PayloadIdentifier: identifier,
    PayloadUUID: randomUUID(),
    PayloadDisplayName: setupOf(address, printerName).label,
  });
  const printer = {
    IPAddress: hostname.replace(/^\[|\]$/g, ''),
    Port: Number(port),
    ResourcePath: pathname.slice(1),
    ForceTLS: protocol === 'ipps:',
  };
  const identifier = `platen.device.${deviceId}`;
  const airPrint = payload('com.apple.airprint', `${identifier}.airprint`);
  const profile = {
    ...payload('Configuration', identifier),
    PayloadContent: [{ ...airPrint, AirPrint: [printer] }],
  };
  return `<?xml version="1.0" encoding="UTF-8"?>\n<plist version="1.0">${toPlist(profile)}</plist>\n`;
}

type Plist = string | number | boolean | Plist[] | { [key: string]: Plist };

function toPlist(value: Plist): string {
  if (typeof value === 'boolean') return `<${String(value)}/>`;
  if (typeof value === 'number') return `<integer>${value}</integer>`;
  if (typeof value === 'string') {
    const text = value
      .replace(/[\uFFFE\uFFFF]/g, '\uFFFD')
      .replace(/[&<>]/g, (it) => `&#${it.charCodeAt(0)};`);
    return `<string>${text}</string>`;
  }
  if (Array.isArray(value)) return `<array>${value.map(toPlist).join('')}</array>`;
  const entries = Object.entries(value).map(([key, it]) => `<key>${key}</key>${toPlist(it)}`);
  return `<dict>${entries.join('')}</dict>`;
}
