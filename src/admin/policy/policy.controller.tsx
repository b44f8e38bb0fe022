import { Body, Controller, Get, Post } from '@nestjs/common';
import { PolicyPage } from '../../../views/admin/policy-page.js';
import type { Caller } from '../../platform/actor.js';
import { CurrentCaller, ForAdmins } from '../../platform/web/access.js';
import { redirect, submit } from '../../platform/web/outcome.js';
import { LocaleService } from './locale.service.js';
import { PolicyService } from './policy.service.js';
import { RetentionService } from './retention.service.js';

const pageOf = ({ slug }: Caller) => `/o/${slug}/admin/policy`;

@Controller('o/:org/admin/policy')
@ForAdmins()
export class PolicyController {
  constructor(
    private readonly locale: LocaleService,
    private readonly policy: PolicyService,
    private readonly retention: RetentionService,
  ) {}

  @Get()
  async show(@CurrentCaller() caller: Caller) {
    return (
      <PolicyPage
        rules={await this.policy.get(caller)}
        locale={await this.locale.get(caller)}
        storage={await this.retention.storage(caller)}
      />
    );
  }

  @Post()
  saveRules(@CurrentCaller() caller: Caller, @Body() body: unknown) {
    return submit(
      async () => {
        await this.policy.save(caller, body);
        return redirect(pageOf(caller), 'Saved. The rules apply to every new job.');
      },
      () => this.show(caller),
    );
  }

  @Post('locale')
  saveLocale(@CurrentCaller() caller: Caller, @Body() body: unknown) {
    return submit(
      async () => {
        await this.locale.save(caller, body);
        return redirect(pageOf(caller), 'Saved the locale. It applies to every new job.');
      },
      () => this.show(caller),
    );
  }

  @Post('retention')
  saveRetention(@CurrentCaller() caller: Caller, @Body() body: unknown) {
    return submit(
      async () => {
        await this.retention.save(caller, body);
        return redirect(pageOf(caller), 'Saved how long documents are kept.');
      },
      () => this.show(caller),
    );
  }
}
