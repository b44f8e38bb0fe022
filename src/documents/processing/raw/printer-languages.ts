/* eslint-disable no-control-regex -- printer languages are made of control characters */
import type { RawExtension } from './formats.js';

/** In order: PJL wraps other languages, and names the one that follows. */
const SIGNATURES: [RawExtension, RegExp][] = [
  ['ps', /^(\x1bE)?(\x1b%-12345X|@PJL\b)[^]{0,8192}?(LANGUAGE *= *POSTSCRIPT|%!PS)/i],
  ['pcl', /^(\x1bE)?(\x1b%-12345X|@PJL\b)[^]{0,8192}?(LANGUAGE *= *PCL|\x1bE)/i],
  ['pjl', /^(\x1b%-12345X|@PJL\b)/],
  // "%!TEX" and "%!test" start source files.
  ['ps', /^%!(PS|Adobe|[ \t]*[\r\n]|[^]*\sshowpage\b)/],
  ['pcl', /^(\x1bE|\x1b[&*][a-z][\d.+-]*[A-Za-z]|\x1b\(s?\d+[A-Za-z]|[()'] HP-PCL XL;)/],
  ['escp', /^(\x1b@|\x1b\x01@EJL|\x1b[!at][\0-\x38]|\x1d[!vL])/],
  ['hpgl', /^(\x1b%-?\d+B|(BP[^;]{0,80};\s*)?(IN|DF);\s*(SP|PU|PA|IP|SC|PS|VS|RO|LT|PW|WU)[\d;])/],
  ['zpl', /^~D[GY][\w:.]+,\w+,/],
  ['tspl', /^(?=[A-Z]{3,12}\b)(?=[^]{0,400}^SIZE [\d.]+ ?(mm|dot)?, ?\d)[^]{0,800}^CLS\r?$/my],
  ['cpcl', /^! \d+ \d{3} \d{3} \d+ \d+ *[\r\n]/],
  ['dpl', /^(\x02[A-Za-z][^\x02]{0,40}){0,20}\x02L\s{0,4}[A-Z]\w/],
];
const DOS_EPS = '\xc5\xd0\xd3\xc6';

/** Takes the start of a file. Code or a note that only quotes a printer language is not one. */
export function detectPrinterLanguage(head: string): RawExtension | undefined {
  if (head.startsWith(DOS_EPS)) return 'ps';
  // Drivers put padding, resets and their own <xpml> tags first.
  const text = head
    .replace(/^(\xef\xbb\xbf)?[\0\x04\x10\s]*/, '')
    .replace(/^<xpml>.{0,200}?<\/xpml>\s*/, '');
  const signed = SIGNATURES.find(([, pattern]) => text.search(pattern) === 0);
  if (signed) return signed[0];
  if (isZpl(text)) return 'zpl';
  if (isEpl(text)) return 'epl';
  return isBarePostScript(text) ? 'ps' : undefined;
}

function isZpl(text: string): boolean {
  const start = text.search(/\^XA\s*[\^~][A-Z]/i);
  if (start === -1) return false;
  const before = text.slice(0, start);
  if (/^($|CT~~CD|\$\{|[\^~][A-Z]{2})/.test(before)) return true;
  // Printers ignore what is outside a label, so some files start with a comment.
  const isComment = before.length < 300 && before.endsWith('\n') && !/[="'`(]/.test(before);
  return isComment && /\^XZ$/i.test(text.trimEnd());
}

function isEpl(text: string): boolean {
  const field =
    /^([AB]\d+,\d+,[0-3],\w+,\d+,\d+,(\d+,)?[NRB],|b\d+,\d+,[A-Z],|(GW|LO)\d+(,\d+){3})/m;
  return (
    /^(;.*|EPL2|[A-Z]{1,2}|[A-Za-z]{1,2}\d+([,+-].*)?)\r?\n/.test(text) &&
    /^(N|P\d+(,\d+)?)\r?$/m.test(text) &&
    field.test(text)
  );
}

function isBarePostScript(text: string): boolean {
  return (
    /^(%|\/[A-Za-z]|<<|[\d.]+ [\d.]+ |newpath|gsave)/.test(text) &&
    /\b(moveto|findfont|selectfont)\b/.test(text) &&
    /\sshowpage(\s+%%\w+)*$/.test(text.trimEnd().slice(-200))
  );
}
