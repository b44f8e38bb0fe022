import { Controller, Get, Query, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { HomePage } from '../../views/identity/home-page.js';
import { NotSetUpPage } from '../../views/organizations/setup-page.js';
import { OrganizationsService, slug } from '../organizations/organizations.service.js';
import { SetupService } from '../organizations/setup.service.js';
import type { Caller } from '../platform/actor.js';
import { Refusal } from '../platform/errors.js';
import { parseInput } from '../platform/input.js';
import { CurrentCaller, ForMembers, Public } from '../platform/web/access.js';
import { redirect, submit } from '../platform/web/outcome.js';
import { landing } from './landing.js';
import { loginsOf } from './logins.service.js';

@Controller()
export class HomeController {
  constructor(
    private readonly organizations: OrganizationsService,
    private readonly setup: SetupService,
  ) {}

  @Get()
  @Public()
  async home(@Req() request: Request, @Query('org') typed: unknown) {
    if (!(await this.setup.isDone())) return <NotSetUpPage />;
    const page = () => (
      <HomePage
        signedInTo={[...loginsOf(request).keys()]}
        typed={z.string().catch('').parse(typed)}
      />
    );
    if (typed === undefined) return page();
    return submit(async () => {
      const { org } = parseInput(z.object({ org: slug }), { org: typed });
      await this.organizations.active(org).catch((cause: unknown) => {
        if (!(cause instanceof Refusal) || cause.status !== 404) throw cause;
        throw new Refusal('unknown_organization', `No organization here is called "${org}".`, {
          field: 'org',
        });
      });
      return redirect(loginsOf(request).has(org) ? landing(org) : `/o/${org}/login`);
    }, page);
  }

  @Get('o/:org')
  @ForMembers()
  organizationHome(@CurrentCaller() caller: Caller) {
    return redirect(landing(caller.slug));
  }
}
