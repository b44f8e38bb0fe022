import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordAudit } from '../audit/record-audit.js';
import type { Partner } from '../generated/prisma/client.js';
import type { Actor } from '../platform/actor.js';
import { Database } from '../platform/database/database.js';
import { Refusal } from '../platform/errors.js';
import { line, parseInput, repeated } from '../platform/input.js';
import { Outbound, OutboundError } from '../platform/outbound/outbound.js';
import { permittedPrinters } from '../printing/printers.repository.js';
import { PrintersService } from '../printing/printers.service.js';
import { PartnerSecrets } from './partner-secrets.js';
import { asRequester, findActivePartner, findPartner } from './partner.js';
import { PartnersService } from './partners.service.js';

const printersForm = z.object({
  scope: z.enum(['all', 'chosen'], 'Choose all printers, or some.'),
  printers: repeated(z.guid('Choose printers from the list.')),
});

const eventsForm = z.object({ eventUrl: line('the event URL', 2000) });

export type PartnerSummary = ReturnType<PartnerSettingsService['summarize']>;
export type PartnerSettings = Awaited<ReturnType<PartnerSettingsService['describe']>>;

/** What an admin sees of partners, and sets for one. */
@Injectable()
export class PartnerSettingsService {
  constructor(
    private readonly database: Database,
    private readonly outbound: Outbound,
    private readonly partners: PartnersService,
    private readonly printers: PrintersService,
    private readonly secrets: PartnerSecrets,
  ) {}

  /** The active ones, then the most recently revoked. */
  async list({ organizationId }: Actor): Promise<PartnerSummary[]> {
    const partners = await this.database.inTenant(organizationId, (tx) =>
      tx.partner.findMany({
        where: { organizationId },
        orderBy: [{ revokedAt: { sort: 'desc', nulls: 'first' } }, { name: 'asc' }],
        take: 50,
      }),
    );
    return partners.map((partner) => this.summarize(partner));
  }

  async describe({ organizationId }: Actor, id: string) {
    const partner = await this.database.inTenant(organizationId, (tx) => findPartner(tx, id));
    const { printers } = await this.printers.list(asRequester({ ...partner, limited: false }));
    return {
      ...this.summarize(partner),
      printerIds: printers
        .filter(({ ids }) => ids.some((it) => partner.printerIds.includes(it)))
        .map((printer) => printer.id),
      webhookUrl: this.partners.webhookUrl(partner),
      printers: printers.map(({ id, name, providerName }) => ({ id, name, providerName })),
    };
  }

  /** Jobs that were already accepted keep their printer. */
  limitPrinters(actor: Actor, id: string, input: unknown): Promise<void> {
    return this.database.inTenant(actor.organizationId, async (tx) => {
      const partner = await findActivePartner(tx, id);
      const { scope, printers } = parseInput(printersForm, input);
      const limited = scope === 'chosen';
      const printerIds = limited ? [...new Set(printers)] : [];
      const chosen = await permittedPrinters(tx, { ...asRequester(partner), printerIds });
      if (limited && (chosen.length === 0 || chosen.length < printerIds.length)) {
        const message = 'Choose one or more printers from the list.';
        throw new Refusal('invalid_input', message, { field: 'printers' });
      }
      await tx.partner.update({ where: { id: partner.id }, data: { limited, printerIds } });
      const which = limited ? chosen.map(({ name }) => name).join(', ') : 'all org-wide printers';
      await recordAudit(tx, actor, 'partner.printers', `Let ${partner.name} use ${which}.`);
    });
  }

  /** Events that are still waiting go to the new URL. */
  sendEventsTo(actor: Actor, id: string, input: unknown): Promise<void> {
    return this.database.inTenant(actor.organizationId, async (tx) => {
      const partner = await findActivePartner(tx, id);
      const { eventUrl } = parseInput(eventsForm, input);
      this.checkUrl(eventUrl);
      await tx.partner.update({
        where: { id: partner.id },
        data: { eventUrl: this.secrets.sealEventUrl(partner, eventUrl) },
      });
      const summary = `Had the events of ${partner.name} go to ${new URL(eventUrl).origin}.`;
      await recordAudit(tx, actor, 'partner.events', summary);
    });
  }

  stopEvents(actor: Actor, id: string): Promise<void> {
    return this.database.inTenant(actor.organizationId, async (tx) => {
      const partner = await findActivePartner(tx, id);
      await tx.partner.update({ where: { id: partner.id }, data: { eventUrl: null } });
      await recordAudit(tx, actor, 'partner.events', `Stopped the events of ${partner.name}.`);
    });
  }

  summarize(partner: Partner) {
    const { id, name, limited, printerIds, issuedAt, overlapEndsAt, revokedAt } = partner;
    const eventUrl = this.secrets.eventUrl(partner);
    return {
      id,
      name,
      limited,
      printerIds,
      issuedAt,
      revokedAt,
      overlapEndsAt: overlapEndsAt && overlapEndsAt > new Date() ? overlapEndsAt : null,
      eventOrigin: eventUrl && new URL(eventUrl).origin,
    };
  }

  private checkUrl(url: string): void {
    try {
      this.outbound.check(url);
    } catch (error) {
      if (!(error instanceof OutboundError)) throw error;
      throw new Refusal('refused_url', error.message, { field: 'eventUrl' });
    }
  }
}
