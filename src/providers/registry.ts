import { box } from './box/box.js';
import { custom } from './custom/custom.js';
import { dropbox } from './dropbox/dropbox.js';
import { egain } from './egain/egain.js';
import { elium } from './elium/elium.js';
import { epson } from './epson/epson.js';
import { ezeep } from './ezeep/ezeep.js';
import { fugaku } from './fugaku/fugaku.js';
import { google } from './google/google.js';
import { keycloak } from './keycloak/keycloak.js';
import { microsoft } from './microsoft/microsoft.js';
import { ppaas } from './ppaas/ppaas.js';
import type { Provider } from './provider.js';
import { redmist } from './redmist/redmist.js';
import { sequent } from './sequent/sequent.js';
import { wallapop } from './wallapop/wallapop.js';

/** A new provider is a new folder and one line here. Pages list them in this order. */
export const PROVIDERS: readonly Provider[] = [
  ezeep,
  epson,
  box,
  dropbox,
  microsoft,
  google,
  keycloak,
  egain,
  elium,
  ppaas,
  fugaku,
  wallapop,
  redmist,
  sequent,
  custom,
];
