import { createHash, randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { Table } from '../kit/index.js';

export const Upload = z.object({
  sha256: z.string(),
  size: z.number(),
  /** Judged from the bytes, whatever the sender claimed. */
  mediaType: z.string(),
  /** An estimate: pages inside compressed PDF object streams count as one. */
  pages: z.number(),
});
export type Upload = z.infer<typeof Upload>;

const Printed = Upload.extend({
  id: z.string(),
  vendor: z.string(),
  /** The vendor's organization or account that owns the printer. */
  organization: z.string(),
  account: z.string(),
  printer: z.string(),
  printerId: z.string(),
  jobId: z.string(),
  jobName: z.string(),
  /** In the vendor's own words. */
  settings: z.record(z.string(), z.unknown()),
  /** The upload was cut, and the printer printed what it had. */
  isPartial: z.boolean().optional(),
  printedAt: z.iso.datetime(),
});
type Printed = z.infer<typeof Printed>;

/** `bytes` is unset in a tray that keeps only hashes. */
export type TrayItem = Printed & { readonly bytes: Buffer | undefined };

export interface TrayOptions {
  stateDir?: string;
  /** Keeps no bytes, for load runs. */
  hashesOnly?: boolean;
}

const SIGNATURES = [
  ['application/pdf', '%PDF-'],
  ['application/postscript', '%!PS'],
  ['image/jpeg', '\xff\xd8\xff'],
  ['image/png', '\x89PNG'],
  ['image/pwg-raster', 'RaS2'],
  ['image/urf', 'UNIRAST\0'],
] as const;

/** Everything that came out of any stand-in's printer. */
export class Tray {
  private readonly printed: Table<Printed>;
  private readonly memory = new Map<string, Buffer>();
  private readonly folder?: string;

  constructor(private readonly options: TrayOptions = {}) {
    this.folder = options.stateDir && join(options.stateDir, 'tray');
    this.printed = new Table(Printed, this.folder && join(this.folder, 'items.jsonl'));
  }

  /** Oldest first. */
  get items(): TrayItem[] {
    const read = (sha256: string) => this.read(sha256);
    return this.printed.all().map((item) => ({
      ...item,
      get bytes() {
        return read(item.sha256);
      },
    }));
  }

  /** Keeps an upload's bytes until a printer wants them. */
  spool(bytes: Buffer): Upload {
    const sha256 = createHash('sha256').update(bytes).digest('hex');
    if (!this.options.hashesOnly) this.write(sha256, bytes);
    const head = bytes.toString('latin1', 0, 8);
    const known = SIGNATURES.find(([, signature]) => head.startsWith(signature));
    const mediaType = known?.[0] ?? 'application/octet-stream';
    const pages = bytes.toString('latin1').match(/\/Type\s*\/Page\b/g)?.length ?? 1;
    return { sha256, size: bytes.length, mediaType, pages };
  }

  add(item: Omit<Printed, 'id' | 'printedAt'>): void {
    const id = randomUUID();
    this.printed.set(id, { ...item, id, printedAt: new Date().toISOString() });
  }

  clear(): void {
    this.printed.clear();
  }

  private write(sha256: string, bytes: Buffer): void {
    if (this.folder) writeFileSync(join(this.folder, sha256), bytes);
    else this.memory.set(sha256, bytes);
  }

  private read(sha256: string): Buffer | undefined {
    if (this.options.hashesOnly) return undefined;
    return this.folder ? readFileSync(join(this.folder, sha256)) : this.memory.get(sha256);
  }
}
