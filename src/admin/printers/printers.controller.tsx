import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { z } from 'zod';
import { PrinterPage } from '../../../views/admin/printers/printer-page.js';
import { PrintersPage } from '../../../views/admin/printers/printers-page.js';
import { BACK_SIDES } from '../../ipp/printer-report.js';
import type { Caller } from '../../platform/actor.js';
import { Refusal } from '../../platform/errors.js';
import { line, optional, parseInput, repeated } from '../../platform/input.js';
import { CurrentCaller, ForAdmins } from '../../platform/web/access.js';
import { actThenGo, Redirect, redirect, RefusedForm, submit } from '../../platform/web/outcome.js';
import { filtered } from '../filtered.js';
import { searchText } from '../search.js';
import { PrinterActionsService } from './printer-actions.service.js';
import { PrinterPagesService } from './printer-pages.service.js';
import { PrinterSettingsService } from './printer-settings.service.js';
import { TestPageService } from './test-page.service.js';

const MAX_CHOSEN_MEMBERS = 1000;
const RELOAD = 'This form is incomplete. Reload the page and try again.';

const onOrOff = (error: string) => z.enum(['on', 'off'], error).transform((it) => it === 'on');

const listQuery = z.object({
  q: searchText,
  show: optional(z.enum(['trouble', 'limited'], 'Choose one of the filters listed.')),
  page: z.coerce.number().int().min(1).catch(1),
});
const printerQuery = z.object({ q: searchText, added: z.unknown().optional() });
const addForm = z.object({ address: line('the printer’s host or address', 400) });
const settingsForm = z.object({
  name: z.string('Enter one name.').max(200, 'Keep the name to 200 characters.').optional(),
  location: z.string('Enter one place.').max(200, 'Keep the place to 200 characters.').optional(),
  access: z.enum(['everyone', 'chosen', 'hidden'], 'Choose who may use it.'),
  members: repeated(z.guid('Choose from the members listed.')).refine(
    (ids) => ids.length <= MAX_CHOSEN_MEMBERS,
    `Choose at most ${MAX_CHOSEN_MEMBERS} members.`,
  ),
  requiresHold: onOrOff('Choose when its jobs print.').optional(),
});
const defaultForm = z.object({ isDefault: onOrOff(RELOAD) });
const backSideForm = z.object({
  backSide: optional(z.enum(BACK_SIDES, 'Choose one of the corrections listed.')),
});
const trustForm = z.object({ fingerprint: z.string(RELOAD).regex(/^[\w:]{1,100}$/, RELOAD) });
const testPageForm = z.object({
  requestKey: z.guid(RELOAD),
  edge: z.enum(['long-edge', 'short-edge'], RELOAD).default('long-edge'),
});

/** The second is where a printer's page was in 0.1.0. */
const PRINTER_PAGE = ['printers/:id', 'policy/printers/:id'];

const listOf = ({ slug }: Caller) => `/o/${slug}/admin/printers`;
const pageOf = (caller: Caller, id: string) => `${listOf(caller)}/${encodeURIComponent(id)}`;

@Controller('o/:org/admin')
@ForAdmins()
export class PrintersController {
  constructor(
    private readonly actions: PrinterActionsService,
    private readonly pages: PrinterPagesService,
    private readonly settings: PrinterSettingsService,
    private readonly testPage: TestPageService,
  ) {}

  @Get('printers')
  list(@CurrentCaller() caller: Caller, @Query() query: unknown) {
    return filtered(query, async (it) => (
      <PrintersPage {...await this.pages.list(caller, parseInput(listQuery, it))} />
    ));
  }

  @Post('printers')
  async add(@CurrentCaller() caller: Caller, @Body() body: unknown) {
    try {
      const { id } = await this.actions.add(caller, parseInput(addForm, body).address);
      return redirect(`${pageOf(caller, id)}?added`);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const list = await this.pages.list(caller, { page: 1 });
      const needsAgent = error.code === 'printer_not_reachable';
      return new RefusedForm(<PrintersPage {...list} needsAgent={needsAgent} />, error);
    }
  }

  @Get(PRINTER_PAGE)
  show(@CurrentCaller() caller: Caller, @Param('id') id: string, @Query() query: unknown) {
    return filtered(query, (it) => this.page(caller, id, parseInput(printerQuery, it)));
  }

  @Post(PRINTER_PAGE)
  save(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: unknown) {
    return submit(
      async () => {
        const changes = await this.settings.save(caller, id, parseInput(settingsForm, body));
        return redirect(pageOf(caller, id), changes);
      },
      () => this.page(caller, id),
    );
  }

  @Post('printers/:id/default')
  setDefault(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: unknown) {
    return actThenGo(pageOf(caller, id), () =>
      this.settings.setDefault(caller, id, parseInput(defaultForm, body).isDefault),
    );
  }

  @Post('printers/:id/back-side')
  setBackSide(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: unknown) {
    return actThenGo(pageOf(caller, id), () =>
      this.settings.setBackSide(caller, id, parseInput(backSideForm, body).backSide ?? null),
    );
  }

  @Post('printers/:id/trust')
  trust(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: unknown) {
    return actThenGo(pageOf(caller, id), async () => {
      await this.actions.trustCertificate(caller, id, parseInput(trustForm, body).fingerprint);
      return 'Trusted the new certificate. Jobs that were waiting go on.';
    });
  }

  @Post('printers/:id/check')
  check(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return actThenGo(pageOf(caller, id), async () => {
      await this.actions.check(caller, id);
      return 'Checked just now.';
    });
  }

  @Post('printers/:id/test-page')
  async printTestPage(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @Body() body: unknown,
  ) {
    try {
      const job = await this.testPage.print(caller, id, parseInput(testPageForm, body));
      return redirect(`/o/${caller.slug}/jobs/${job.id}`);
    } catch (error) {
      if (!(error instanceof Refusal) || error.status === 404) throw error;
      const text = `No test page was printed. ${error.message}`;
      return new Redirect(pageOf(caller, id), { tone: 'bad', text });
    }
  }

  @Post('printers/:id/remove')
  remove(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return actThenGo(listOf(caller), () => this.actions.remove(caller, id));
  }

  private async page(
    caller: Caller,
    id: string,
    query: Partial<z.infer<typeof printerQuery>> = {},
  ) {
    const data = await this.pages.get(caller, id, query.q);
    return <PrinterPage {...data} isNew={query.added !== undefined} />;
  }
}
