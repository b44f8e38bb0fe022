import { setMaxListeners } from 'node:events';
import path from 'node:path';
import { z } from 'zod';
import { candidatesFor } from '../ipp/find-printer.js';
import { type Environment, originSetting, parseSettings } from '../platform/config/environment.js';
import { settingsSchema } from '../platform/config/settings.js';
import { SetupError } from '../platform/errors.js';
import { Outbound } from '../platform/outbound/outbound.js';
import { parseTenantToken } from '../platform/tenant-token.js';
import { MAX_OPEN_CALLS, MAX_PRINTERS_PER_AGENT } from '../printing/transports/agents/protocol.js';
import { Agent } from './agent.js';
import { CallRunner } from './call-runner.js';
import { takeFolder } from './data-folder.js';
import { Journal } from './journal.js';
import { Output } from './output.js';
import { PortalClient } from './portal-client.js';
import { Printers } from './printers.js';
import { Spool } from './spool.js';

/** `EX_CONFIG`, on which a service manager need not restart it. */
const TOKEN_REFUSED = 78;

export interface AgentOptions {
  portal: string;
  printer?: string[];
  discover?: boolean;
}

const agentSettings = z.object({
  PLATEN_AGENT_TOKEN: z
    .string('must be set. An admin gets it under Admin → Agents')
    .refine(parseTenantToken, 'is not an agent’s token. Copy all of it'),
  PLATEN_DATA_DIR: settingsSchema.shape.PLATEN_DATA_DIR,
});

/** Runs until a signal arrives or the portal refuses the token, and returns the exit status. */
export async function runAgent(options: AgentOptions, environment: Environment): Promise<number> {
  const { printer: named = [], discover = false } = options;
  const origin = portalOrigin(options.portal);
  checkPrinters(named, discover);
  const settings = parseSettings(agentSettings, environment);

  const stop = new AbortController();
  setMaxListeners(MAX_OPEN_CALLS + 10, stop.signal);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop.abort());

  const folder = path.resolve(settings.PLATEN_DATA_DIR, 'agent');
  const lock = await takeFolder(folder);
  const journal = await Journal.open(path.join(folder, 'journal.jsonl'));
  if (journal.wasDamaged) console.log('Part of the journal was damaged, and has been left out.');
  const spool = new Spool(path.join(folder, 'spool'));
  await spool.empty();

  const outbound = new Outbound({ allowHosts: [], operatorOrigins: [] });
  const output = new Output();
  const portal = new PortalClient(outbound, origin, settings.PLATEN_AGENT_TOKEN, journal.id);
  const printers = new Printers(path.join(folder, 'printers.json'), outbound, output, portal);
  await printers.load(named, discover);
  const records = { journal, spool, underWay: new Map() };
  const calls = new CallRunner(outbound, portal, printers, records, stop.signal);

  console.log(`The agent is running, with its journal in ${folder}.`);
  const refusal = await new Agent(calls, output, portal, printers, stop).run(discover);
  await spool.empty();
  lock.release();
  if (!refusal) return 0;
  console.error(`${refusal.message} Get a new one under Admin → Agents.`);
  return TOKEN_REFUSED;
}

function portalOrigin(given: string): string {
  const origin = originSetting.safeParse(given).data;
  if (!origin) {
    throw badOption('--portal must be an address such as https://print.example.com, with no path.');
  }
  const { protocol, hostname } = new URL(origin);
  if (protocol === 'https:' || /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname)) return origin;
  throw badOption('--portal must start with https://, since the token and documents travel there.');
}

function checkPrinters(named: string[], discover: boolean): void {
  if (named.length === 0 && !discover) throw badOption('Name a --printer, or use --discover.');
  if (named.length > MAX_PRINTERS_PER_AGENT) {
    throw badOption(`An agent can have ${MAX_PRINTERS_PER_AGENT} printers.`);
  }
  named.forEach(candidatesFor);
}

function badOption(message: string): SetupError {
  return new SetupError('bad_option', message);
}
