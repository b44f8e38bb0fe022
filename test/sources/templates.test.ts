import { describe } from '@jest/globals';
import { access } from './templates/access.js';
import { editing } from './templates/editing.js';
import { fetching } from './templates/fetching.js';
import { usePortal } from './templates/office.js';

usePortal();

describe('who may use a source', access);
describe('an admin’s templates', editing);
describe('fetching by a template', fetching);
