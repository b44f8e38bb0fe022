import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { Refusal } from '../../platform/errors.js';
import { tidyText } from '../../platform/input.js';
import { parseJson } from '../../platform/web/machine-request.js';
import { DeliveryLog } from '../deliveries/delivery-log.js';
import type { ProviderMessage } from './report.guard.js';

/** Keeps a provider's reports as they are. None carries an id of a job, so none is matched to one. */
@Injectable()
export class ReportsService {
  constructor(
    private readonly database: Database,
    private readonly log: DeliveryLog,
  ) {}

  receive({ party, provider, body }: ProviderMessage): Promise<{ duplicate: boolean }> {
    return this.log.notingRefusal(party, async () => {
      const report = provider.usage?.read(parseJson(body));
      if (!report) throw new Refusal('bad_report', 'The body is not a report of a print.');
      const { type, ...facts } = report;
      const printerName = tidyText(facts.printerName, 200) || 'an unknown printer';
      const userName = tidyText(facts.userName, 200) || 'an unknown user';
      return this.database.inTenant(party.organizationId, async (tx) => {
        const { count } = await tx.usageReport.createMany({
          data: { ...facts, printerName, userName, provider: provider.id },
          skipDuplicates: true,
        });
        const duplicate = count === 0;
        await this.log.note(tx, party, {
          key: `${duplicate ? 'repeated' : 'message'}/${facts.eventId}`,
          messageId: facts.eventId,
          type,
          outcome: 'succeeded',
          detail: duplicate
            ? 'Platen already had this report, and did not count it again.'
            : `Counted a print on ${printerName}.`,
        });
        return { duplicate };
      });
    });
  }
}
