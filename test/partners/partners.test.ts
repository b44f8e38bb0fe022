import { describe } from '@jest/globals';
import { admin } from './admin.js';
import { creating, idempotency } from './creating.js';
import { documentation } from './documentation.js';
import { events } from './events.js';
import { ezeepReports } from './ezeep-reports.js';
import { keys } from './keys.js';
import { usePortal } from './office.js';
import { webhooks } from './webhooks.js';

usePortal();

describe('creating a job', creating);
describe('an Idempotency-Key', idempotency);
describe('a key', keys);
describe('the documentation', documentation);
describe('a webhook', webhooks);
describe('events', events);
describe('an admin', admin);
describe('ezeep’s reports', ezeepReports);
