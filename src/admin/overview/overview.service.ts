import { Injectable } from '@nestjs/common';
import { ClientsService } from '../../connections/clients.service.js';
import { SignInOptionsService } from '../../identity/sign-in-options.service.js';
import type { Caller } from '../../platform/actor.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import { PrintersService } from '../../printing/printers.service.js';
import { RetentionService } from '../policy/retention.service.js';
import { countAwaitingApproval, sharedPrinters } from '../printers/shared-printers.js';
import { type Concern, connectionConcerns, jobConcerns, storageConcerns } from './concerns.js';
import { authorityConcerns, deliveryConcerns, folderConcerns } from './integration-concerns.js';
import { printerConcerns } from './printer-concerns.js';
import { type Progress, readProgress } from './progress.js';
import { type ProviderHealth, providerHealth } from './provider-health.js';
import { troubledJobs } from './troubled-jobs.js';

export interface Overview {
  /** The most urgent first. */
  concerns: Concern[];
  progress: Progress;
  hasSso: boolean;
  /** Those that are turned on. */
  providers: ProviderHealth[];
  /** How many org-wide printers there are. */
  printers: number;
  signInUrl: string;
}

/** Every query here reads a bounded number of jobs through an index, and none calls a provider. */
@Injectable()
export class OverviewService {
  constructor(
    private readonly clients: ClientsService,
    private readonly config: Config,
    private readonly database: Database,
    private readonly printers: PrintersService,
    private readonly retention: RetentionService,
    private readonly signInOptions: SignInOptionsService,
  ) {}

  async read(caller: Caller): Promise<Overview> {
    const { organizationId, slug } = caller;
    const storage = await this.retention.storage(caller);
    const { sso } = await this.signInOptions.of(organizationId);
    return this.database.inTenant(organizationId, async (tx) => {
      const providers: ProviderHealth[] = [];
      for (const enabled of await this.clients.enabled(tx))
        providers.push(await providerHealth(tx, organizationId, enabled));
      const printers = await sharedPrinters(tx, await this.printers.providerNames(tx));
      const concerns = [
        ...printerConcerns(printers, await countAwaitingApproval(tx)),
        ...providers.flatMap(connectionConcerns),
        ...(await troubledJobs(tx, organizationId)).flatMap(jobConcerns),
        ...storageConcerns(storage),
        ...(await folderConcerns(tx, organizationId)),
        ...(await deliveryConcerns(tx, organizationId)),
        ...(await authorityConcerns(tx)),
      ];
      return {
        concerns: concerns.sort((a, b) => Number(b.tone === 'bad') - Number(a.tone === 'bad')),
        progress: await readProgress(tx, organizationId),
        hasSso: sso === 'tested' || sso === 'required',
        providers,
        printers: printers.length,
        signInUrl: this.config.url(`/o/${slug}/login`),
      };
    });
  }
}
