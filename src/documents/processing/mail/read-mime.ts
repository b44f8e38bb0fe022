import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import PostalMime, { type Address, type Attachment, type Email } from 'postal-mime';
import type { Content } from '../markup/content.js';
import { readWebPage } from '../markup/read-html.js';
import { damaged, unsupported } from '../refusals.js';
import { decode, detectEncoding } from '../text/decode.js';
import { ENVELOPE } from './detect-mime.js';
import { encryptedMail, layOutMail, type Part } from './mail.js';

const MBOX_SEPARATOR = /^From \S+ +[A-Z][a-z]{2} [A-Z][a-z]{2} .*\r?\n[\w-]+:/m;
const ENCRYPTED = /^(multipart\/encrypted|application\/(x-)?pkcs7-mime)/i;
const INLINE_PGP = /^\s*-----BEGIN PGP MESSAGE-----/;
/** How mainframes and scripts attach a file without MIME. */
const UUENCODED = /^begin [0-7]{3,4} (.+)\n((?:[ -`]*\n)+?)end$/gm;
const UNNAMED: Record<string, string> = {
  'message/rfc822': 'Message.eml',
  'text/calendar': 'Invitation.ics',
};

export async function readEml(bytes: Buffer): Promise<Content> {
  const message = messageIn(bytes);
  const email = await parse(message);
  const header = (name: string) => email.headers.find(({ key }) => key === name)?.value;
  const type = header('content-type') ?? '';
  if (ENCRYPTED.test(type) || INLINE_PGP.test(email.text ?? '')) throw encryptedMail();
  // The parser takes a body whose parts lack the named boundary for an empty one.
  const boundary = /^multipart\/[^]*\bboundary="?([^";]+)/i.exec(type)?.[1];
  if (boundary && !message.includes(`--${boundary.trim()}`)) throw damaged('message');

  const parts = email.attachments.map(partOf);
  const text = repaired(email.text)?.replace(UUENCODED, (_, name: string, lines: string) => {
    parts.push({ name, bytes: uudecode(lines) });
    return '';
  });
  return layOutMail({
    subject: repaired(email.subject),
    headers: {
      From: listed(email.from && [email.from]),
      To: listed(email.to),
      Cc: listed(email.cc),
      Bcc: listed(email.bcc),
      // As written, which keeps the sender's time zone.
      Date: header('date'),
    },
    text,
    html: repaired(email.html),
    parts,
  });
}

export async function readMht(bytes: Buffer): Promise<Content> {
  // The parser reports a part's description and not its location, by which the page refers to it.
  const email = await parse(
    messageIn(bytes).replace(/^Content-Location:/gim, 'Content-Description:'),
  );
  const html = repaired(email.html);
  if (html === undefined) throw damaged('web page');
  return readWebPage(html, email.attachments.map(partOf));
}

/** One character for each byte. */
function messageIn(bytes: Buffer): string {
  const { encoding } = detectEncoding(bytes.subarray(0, 4096));
  const narrow = /^utf-(16|32)/.test(encoding) ? Buffer.from(decode(bytes, encoding)) : bytes;
  const text = narrow.toString('latin1');
  const envelope = ENVELOPE.exec(text);
  const message = text.slice(envelope?.[0].length);
  if (envelope?.[0].includes('From ') && MBOX_SEPARATOR.test(message)) {
    throw unsupported('A mailbox of several messages');
  }
  return message.slice(0, Number(envelope?.groups?.length ?? Infinity));
}

function parse(message: string): Promise<Email> {
  return PostalMime.parse(Buffer.from(message, 'latin1')).catch(() => {
    throw damaged('message');
  });
}

/**
 * Some versions of Node decode Windows-1252 as Latin-1, which has control characters in place of
 * the euro sign, dashes and curly quotes. And some programs label UTF-8 as ASCII or Latin-1.
 */
function repaired(text: string | undefined): string | undefined {
  if (text === undefined) return undefined;
  const western = text.replace(/[\x80-\x9f]/g, (control) =>
    iconv.decode(Buffer.from(control, 'latin1'), 'windows-1252').replace('\ufffd', control),
  );
  const bytes = iconv.encode(western, 'windows-1252');
  return isUtf8(bytes) && iconv.decode(bytes, 'windows-1252') === western
    ? bytes.toString()
    : western;
}

/** A line gives its length in bytes, and then Base64 in an alphabet that starts at the space. */
function uudecode(lines: string): Buffer {
  const alphabet = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
  const valueOf = (character: string) => (character.charCodeAt(0) - 32) & 63;
  return Buffer.concat(
    lines.split('\n').map((line) => {
      const base64 = line.slice(1).replace(/./g, (it) => alphabet.charAt(valueOf(it)));
      // Mail servers drop the spaces that end a line, and a space is zero.
      return Buffer.from(base64.padEnd(84, 'A'), 'base64').subarray(0, valueOf(line));
    }),
  );
}

function listed(addresses: Address[] = []): string {
  return addresses
    .map(({ name, address, group }) => {
      if (group) return `${name}: ${listed(group)}`;
      return repaired(name && address ? `${name} <${address}>` : name || address);
    })
    .join(', ');
}

function partOf({ filename, mimeType, content, contentId, description }: Attachment): Part {
  const subtype = /\/([a-z]+)$/.exec(mimeType)?.[1];
  return {
    name:
      repaired(filename ?? undefined) ??
      UNNAMED[mimeType] ??
      `Attachment${subtype ? `.${subtype}` : ''}`,
    bytes: typeof content === 'string' ? Buffer.from(content) : new Uint8Array(content),
    contentId: contentId?.replace(/^<|>$/g, ''),
    location: description,
  };
}
