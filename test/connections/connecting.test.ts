import { describe } from '@jest/globals';
import { state, wayBack } from './connecting/callback.js';
import { clients } from './connecting/clients.js';
import { usePortal } from './connecting/office.js';
import { pairing } from './connecting/pairing.js';
import { sharing } from './connecting/sharing.js';

usePortal();

describe('state', state);
describe('the way back', wayBack);
describe('clients', clients);
describe('personal and org-wide connections', sharing);
describe('pairing', pairing);
