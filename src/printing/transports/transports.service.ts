import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ClientsService } from '../../connections/clients.service.js';
import { ConnectionStore } from '../../connections/connection-store.js';
import { TokenVault } from '../../connections/token-vault.js';
import { IPP } from '../../ipp/client.js';
import type { SqlTx } from '../../platform/database/sql.js';
import { Catalog } from '../../providers/catalog.js';
import { rejected } from '../../providers/provider-error.js';
import { attemptNow } from '../dispatch/tasks.js';
import type { PrinterRow } from '../printers.repository.js';
import { AgentTransport } from './agents/agent-transport.js';
import { DirectTransport } from './direct-transport.js';
import { IPP_TRANSPORT } from './ipp-job.js';
import type { Transport } from './transport.js';

/** Knows how each printer is reached, so that the code for jobs need not. */
@Injectable()
export class TransportsService implements OnModuleInit {
  constructor(
    private readonly agents: AgentTransport,
    private readonly catalog: Catalog,
    private readonly clients: ClientsService,
    private readonly connections: ConnectionStore,
    private readonly direct: DirectTransport,
    private readonly vault: TokenVault,
  ) {}

  onModuleInit(): void {
    this.connections.onUsable((tx, { organizationId, id: connectionId }) =>
      attemptNow(tx, { organizationId, status: 'needs_connection', printer: { connectionId } }),
    );
  }

  /** The names of the providers that the organization can print through, by their ids. */
  async enabled(tx: SqlTx): Promise<Map<string, string>> {
    const clientOf = await this.clients.all(tx);
    const enabled = this.catalog.providers.filter((it) => it.printing && clientOf(it));
    return new Map(enabled.map(({ id, name }) => [id, name])).set(IPP, 'Network printer');
  }

  /** Known without opening the transport, which can fail while another worker's call is under way. */
  printTimeoutMs({ provider }: PrinterRow): number {
    if (provider === IPP) return IPP_TRANSPORT.printTimeoutMs;
    return this.catalog.get(provider).printing?.printTimeoutMs ?? 0;
  }

  /** Throws `needs_connection` while only a person can make the printer reachable again. */
  async open(printer: PrinterRow): Promise<Transport> {
    const { organizationId, connectionId, agentId, ippProfile } = printer;
    if (ippProfile && agentId) return this.agents.open(printer, agentId, ippProfile);
    if (ippProfile) return this.direct.open(printer, ippProfile);
    const { name, printing: adapter } = this.catalog.get(printer.provider);
    if (!adapter || !connectionId) throw rejected('Platen has no way to reach this printer.');
    const { api } = await this.vault.open(organizationId, connectionId);
    return {
      name,
      printTimeoutMs: adapter.printTimeoutMs,
      stage: (submission) => adapter.stage(api, submission),
      print: (staged, submission) => adapter.print(api, staged, submission),
      status: (job) => adapter.status(api, job, printer),
      progress: adapter.progress?.bind(adapter, api),
      cancel: adapter.cancel?.bind(adapter, api),
      duplicate: adapter.duplicate?.bind(adapter, api),
      canSchedule: adapter.canSchedule?.bind(adapter),
    };
  }
}
