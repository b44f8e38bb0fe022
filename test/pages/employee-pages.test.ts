import { describe } from '@jest/globals';
import { jobList } from './employee/job-list.js';
import { limits } from './employee/limits.js';
import { usePortal } from './employee/office.js';
import { printForm } from './employee/print-form.js';
import { settings } from './employee/settings.js';
import { storedDocument } from './employee/stored-document.js';

usePortal();

describe('the print form', printForm);
describe('limits', limits);
describe('printers and settings', settings);
describe('a stored document', storedDocument);
describe('the job list', jobList);
