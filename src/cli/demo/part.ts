import type { NestExpressApplication } from '@nestjs/platform-express';
import type { Tray } from '../../../sandbox/tray/index.js';
import type { Actor } from '../../platform/actor.js';

export interface DemoSite {
  publicUrl: string;
  /** Where stand-ins keep their state, so that the demo survives a restart. */
  stateDir: string;
  tray: Tray;
  /** The first of `count` consecutive ports, the same at every start. */
  takePorts(count: number): number;
}

export interface DemoOrganization {
  id: string;
  slug: string;
  name: string;
  operator: Actor;
  /** Created at this start. One that is not keeps whatever its admin has changed. */
  isNew: boolean;
}

export interface Demo {
  app: NestExpressApplication;
  /** Uses the shared clients. */
  acme: DemoOrganization;
  /** Uses its own. */
  globex: DemoOrganization;
}

export interface Link {
  label: string;
  url: string;
}

/** What a part adds to the welcome text. */
export interface Notes {
  credentials?: [what: string, value: string][];
  paragraph?: string;
}

/** One provider's stand-in, or one feature's example data. */
export type DemoPart = (site: DemoSite) => Promise<{
  environment?: Record<string, string>;
  /** Shown in the welcome text and on the tray's page. */
  links?: Link[];
  /** Runs at every start, once the portal is up. */
  seed?(demo: Demo): Promise<Notes | undefined>;
  close?(): Promise<void>;
}>;
