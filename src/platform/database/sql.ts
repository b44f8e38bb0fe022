import pg from 'pg';
import { z } from 'zod';
import { Prisma } from '../../generated/prisma/client.js';

/** The part of a transaction that runs SQL. A function that needs no more runs in any kind. */
export interface SqlTx {
  $queryRaw(statement: TemplateStringsArray | Sql, ...values: unknown[]): Promise<unknown>;
  $executeRaw(statement: TemplateStringsArray | Sql, ...values: unknown[]): Promise<number>;
}

export type Sql = Prisma.Sql;

type Shaped = Pick<z.ZodObject, 'shape'>;

/** Values become parameters, and other fragments become part of the text. */
export const sql = Prisma.sql;

export const bytes = z.instanceof(Uint8Array<ArrayBuffer>);
/** Whoever uses a JSON column parses it. */
export const json = z.custom<Prisma.JsonValue>();

export async function query<T>(tx: SqlTx, row: z.ZodType<T>, statement: Sql): Promise<T[]> {
  const rows = await tx.$queryRaw(statement);
  if (!Array.isArray(rows)) throw new Error('The statement gave no list of rows');
  return rows.map((it) => row.parse(it));
}

/** Selects the columns that `row` names. `from` is the rest of the statement. */
export function select<T>(tx: SqlTx, row: z.ZodType<T> & Shaped, from: Sql): Promise<T[]> {
  return query(tx, row, sql`SELECT ${columnsOf(row)} ${from}`);
}

const columnLists = new WeakMap<Shaped, Sql>();

/** Never `*`: a prepared statement would fail once a newer instance had added a column. */
export function columnsOf(row: Shaped): Sql {
  const columns = columnLists.get(row) ?? names(Object.keys(row.shape));
  columnLists.set(row, columns);
  return columns;
}

/** Completes `INSERT INTO table`. As with Prisma, an undefined value is left out. */
export function valuesOf(data: object): Sql {
  const { columns, values } = given(data);
  return sql`(${columns}) VALUES (${values})`;
}

/** Completes `UPDATE table SET`. */
export function assignmentsOf(data: object): Sql {
  const { columns, values } = given(data);
  return sql`(${columns}) = ROW(${values})`;
}

/** A condition that applies only if `isWanted`. */
export function andIf(isWanted: unknown, condition: Sql): Sql {
  return isWanted ? sql`AND ${condition}` : Prisma.empty;
}

/** A search that ignores case, and in which no character is a wildcard. */
export function containing(column: Sql, text: string | undefined): Sql {
  return sql`strpos(lower(${column}), lower(${text})) > 0`;
}

function given(data: object) {
  const entries = Object.entries(data).filter(([, value]) => value !== undefined);
  return {
    columns: names(entries.map(([name]) => name)),
    values: Prisma.join(entries.map(([, value]): unknown => value)),
  };
}

function names(columns: string[]): Sql {
  return Prisma.raw(columns.map(pg.escapeIdentifier).join(', '));
}
