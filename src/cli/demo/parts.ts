import { devicesPart } from './devices.js';
import { epsonPart } from './epson.js';
import { ezeepPart } from './ezeep.js';
import { ippPart } from './ipp.js';
import type { DemoPart } from './part.js';
import { partnersPart } from './partners.js';
import { providersPart } from './providers.js';
import { ssoPart } from './sso.js';
import { storesPart } from './stores.js';

/** Add to the end: a part's ports depend on those before it. */
export const PARTS: DemoPart[] = [
  ezeepPart,
  epsonPart,
  ssoPart,
  providersPart,
  storesPart,
  partnersPart,
  devicesPart,
  ippPart,
];
