import { describe } from '@jest/globals';
import { describeWithNginx } from './nginx.js';
import { addresses } from './proxy/addresses.js';
import { behindNginx } from './proxy/behind-nginx.js';
import { certificates } from './proxy/certificates.js';
import { usePortal } from './proxy/office.js';

usePortal();

describe('certificate sign-in', certificates);
describe('addresses', addresses);
describeWithNginx('behind nginx, as documented', behindNginx);
