import { describe } from '@jest/globals';
import { inviting } from './members/inviting.js';
import { usePortal } from './members/office.js';
import { passwords } from './members/passwords.js';
import { removing } from './members/removing.js';
import { roles } from './members/roles.js';

usePortal();

describe('inviting', inviting);
describe('roles', roles);
describe('removing a member', removing);
describe('passwords and logins', passwords);
