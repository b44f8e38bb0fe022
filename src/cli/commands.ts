import { agentCommand } from './agent.js';
import { demoCommand } from './demo/command.js';
import { doctorCommand } from './doctor/command.js';
import { documentsCommand } from './documents.js';
import { keysCommand } from './keys.js';
import { migrateCommand } from './migrate.js';
import { notificationsCommand } from './notifications.js';
import { orgCommand } from './org.js';
import { partnerCommand } from './partner.js';
import { printerCommand } from './printer.js';
import { serveCommand } from './serve.js';
import { ssoCommand } from './sso.js';

/** In the order of `platen --help`. docs/operators.md lists them too. */
export const COMMANDS = [
  serveCommand,
  demoCommand,
  orgCommand,
  printerCommand,
  agentCommand,
  partnerCommand,
  notificationsCommand,
  keysCommand,
  documentsCommand,
  migrateCommand,
  ssoCommand,
  doctorCommand,
];
