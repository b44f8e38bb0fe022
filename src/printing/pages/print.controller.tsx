import { Body, Controller, Get, Post, Query } from '@nestjs/common';
import { PrintPage } from '../../../views/printing/print-page.js';
import type { Caller } from '../../platform/actor.js';
import { CurrentCaller, ForMembers } from '../../platform/web/access.js';
import { ShareTarget } from '../../platform/web/csrf.js';
import { AcceptsFiles, Files } from '../../platform/web/form-upload.js';
import { Redirect, redirect, RefusedForm } from '../../platform/web/outcome.js';
import type { IncomingFile } from '../../platform/web/uploads.js';
import { type Batch, DraftsService, idsOf } from './drafts.service.js';
import { MAX_FILES, printPageUrl, type Typed, typedFields } from './print-form.js';
import { PrintPageService } from './print-page.service.js';
import { PrintService, type Sent } from './print.service.js';

@Controller('o/:org/print')
@ForMembers()
export class PrintController {
  constructor(
    private readonly drafts: DraftsService,
    private readonly pages: PrintPageService,
    private readonly printing: PrintService,
  ) {}

  @Get()
  async show(@CurrentCaller() caller: Caller, @Query() query: unknown) {
    return this.page(caller, typedFields.parse(query), await this.drafts.gather(caller, query));
  }

  @Post()
  @AcceptsFiles({ maxFiles: MAX_FILES })
  async print(
    @CurrentCaller() caller: Caller,
    @Files() files: IncomingFile[],
    @Body() body: unknown,
  ) {
    const sent = await this.printing.print(caller, body, files);
    return sent.refusal ? this.page(caller, typedFields.parse(body), sent) : follow(caller, sent);
  }

  @Post('review')
  @AcceptsFiles({ maxFiles: MAX_FILES })
  async review(
    @CurrentCaller() caller: Caller,
    @Files() files: IncomingFile[],
    @Body() body: unknown,
  ) {
    const { typed, ...batch } = await this.printing.review(caller, body, files);
    if (batch.refusal) return this.page(caller, typed, batch);
    return redirect(printPageUrl(caller.slug, idsOf(batch.documents), typed));
  }

  /** For the page's script, which shows each file's progress. */
  @Post('files')
  @AcceptsFiles({ maxFiles: 1 })
  async upload(
    @CurrentCaller() caller: Caller,
    @Files() files: IncomingFile[],
    @Body() body: unknown,
  ) {
    return { id: (await this.drafts.add(caller, body, files)).id };
  }

  /** The manifest's share target. */
  @Post('share')
  @ShareTarget()
  @AcceptsFiles({ maxFiles: MAX_FILES })
  async share(@CurrentCaller() caller: Caller, @Files() files: IncomingFile[]) {
    const { documents, refusal } = await this.printing.share(caller, files);
    const advice = refusal?.field === 'password' ? ' Choose the file below to unlock it.' : '';
    const url = printPageUrl(caller.slug, idsOf(documents));
    return new Redirect(url, refusal && { tone: 'bad', text: refusal.message + advice });
  }

  /** Where a member lands who had to sign in after sharing. Nothing is stored for the signed-out. */
  @Get('share')
  afterSignIn(@CurrentCaller() caller: Caller) {
    return new Redirect(printPageUrl(caller.slug, []), {
      tone: 'warn',
      text: 'You were signed out, so the files that you shared were not added. Share them again, or choose them below.',
    });
  }

  private async page(caller: Caller, typed: Typed, { documents, refusal }: Batch) {
    const page = <PrintPage {...await this.pages.read(caller, typed, documents)} />;
    return refusal ? new RefusedForm(page, refusal) : page;
  }
}

function follow({ slug }: Caller, { jobs, time, warnings = [] }: Sent) {
  const [first, second] = jobs;
  const scheduled = first?.printAt && time ? `Scheduled for ${time.words}.` : undefined;
  if (first && !second) return redirect(`/o/${slug}/jobs/${first.id}`, scheduled);
  const order = `${jobs.length} files will come out in the order that you gave them.`;
  const done = first?.status === 'held' ? 'Held. Once you release them,' : 'Sent.';
  const text = [scheduled ?? done, order, ...warnings].join(' ');
  return new Redirect(`/o/${slug}/jobs`, { tone: warnings.length > 0 ? 'warn' : 'good', text });
}
