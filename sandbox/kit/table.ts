import { appendFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { z } from 'zod';

const MAX_ROWS = 200_000;

/**
 * Rows by key, oldest first. Given a file, each change is appended to it before the call returns,
 * so it outlives `kill -9`. Rows are read-only because only `set` and `update` write.
 */
export class Table<Row extends object> {
  private readonly rows = new Map<string, Readonly<Row>>();

  constructor(
    schema: z.ZodType<Row>,
    private readonly file?: string,
  ) {
    if (file) this.load(file, schema);
  }

  get(key: string): Readonly<Row> | undefined {
    return this.rows.get(key);
  }

  all(): Readonly<Row>[] {
    return [...this.rows.values()];
  }

  set(key: string, row: Row): Readonly<Row> {
    this.rows.set(key, row);
    if (this.file) appendFileSync(this.file, line([key, row]));
    if (this.rows.size > MAX_ROWS) this.delete(this.rows.keys().next().value ?? key);
    return row;
  }

  update(key: string, changes: Partial<Row>): Readonly<Row> {
    const row = this.rows.get(key);
    if (!row) throw new Error(`The sandbox knows nothing called "${key}"`);
    return this.set(key, { ...row, ...changes });
  }

  delete(key: string): void {
    if (this.rows.delete(key) && this.file) appendFileSync(this.file, line([key, null]));
  }

  clear(): void {
    for (const key of [...this.rows.keys()]) this.delete(key);
  }

  private load(file: string, schema: z.ZodType<Row>): void {
    mkdirSync(dirname(file), { recursive: true });
    const change = z.tuple([z.string(), schema.nullable()]);
    // What follows the last newline is empty, or a write that was cut short.
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
    for (const text of lines) {
      const parsed = change.safeParse(JSON.parse(text));
      if (!parsed.success) throw new Error(`${file} is from another version: delete its folder`);
      const [key, row] = parsed.data;
      if (row) this.rows.set(key, row);
      else this.rows.delete(key);
    }
    writeFileSync(`${file}.new`, [...this.rows].map(line).join(''));
    renameSync(`${file}.new`, file);
  }
}

function line(change: [string, object | null]): string {
  return `${JSON.stringify(change)}\n`;
}
