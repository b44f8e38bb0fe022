import type { Command } from 'commander';
import { readEnvironment } from '../platform/config/environment.js';
import { PlatenError } from '../platform/errors.js';
import type { Portal } from '../portal.js';

/** Runs the command that the process's arguments name. An expected error is shown with no stack. */
export async function runCommand(command: Command): Promise<void> {
  try {
    await command.parseAsync();
  } catch (error) {
    console.error(error instanceof PlatenError ? error.message : error);
    process.exitCode = 1;
  }
}

/** Runs an administration command. Logs go to standard error, which leaves the output to it. */
export async function withPortal(work: (portal: Portal) => Promise<void> | void): Promise<void> {
  // Loaded here, since the agent uses this file too and needs none of it.
  const { openPortal } = await import('../portal.js');
  const portal = await openPortal(readEnvironment(), 'command', process.stderr);
  try {
    await work(portal);
  } finally {
    await portal.close();
  }
}

export interface JsonOption {
  json?: boolean;
}

/** A subcommand whose result is for `print`. */
export function withJson(parent: Command, usage: string, description: string): Command {
  return parent.command(usage).description(description).option('--json', 'print JSON');
}

export function print(result: unknown, asText: string, options: JsonOption): void {
  console.log(options.json ? JSON.stringify(result) : asText);
}

export function columns(rows: string[][]): string {
  const width = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const pad = (row: string[]) => row.map((cell, column) => cell.padEnd(width(column)));
  return rows.map((row) => pad(row).join('  ').trimEnd()).join('\n');
}
