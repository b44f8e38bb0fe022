import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { z } from 'zod';
import { count } from '../../../views/components/values.js';
import type { Frame } from '../../../views/frame.js';
import { ReleasePage } from '../../../views/printing/release-page.js';
import type { Caller } from '../../platform/actor.js';
import { optional, parseId, parseInput } from '../../platform/input.js';
import { CurrentCaller, ForMembers } from '../../platform/web/access.js';
import { actThenGo, redirect } from '../../platform/web/outcome.js';
import { JobCancellationService } from '../job-cancellation.service.js';
import { ReleasePageService } from './release-page.service.js';
import { type Released, ReleaseService } from './release.service.js';

const REASONS_SHOWN = 5;

const id = (what: string) => z.guid(`Choose ${what} from the list.`).toLowerCase();
const releaseQuery = z.object({ printer: optional(id('a printer')), job: optional(id('a job')) });
const releaseForm = z.object({
  job: optional(id('a job')),
  consent: z.string('Send the form as it stands.').default(''),
});
const cancelForm = z.object({ job: id('a job') });

const pageOf = ({ slug }: Caller, printerId: string) =>
  `/o/${slug}/release/${parseId(printerId, 'printer')}`;

@Controller('o/:org/release')
@ForMembers()
export class ReleaseController {
  constructor(
    private readonly cancellation: JobCancellationService,
    private readonly pages: ReleasePageService,
    private readonly releases: ReleaseService,
  ) {}

  /** Where the list of printers under Jobs leads. */
  @Get()
  choose(@CurrentCaller() caller: Caller, @Query() query: unknown) {
    const { printer, job } = parseInput(releaseQuery, query);
    if (!printer) return redirect(`/o/${caller.slug}/jobs`);
    return redirect(pageOf(caller, printer) + (job ? `?job=${job}` : ''));
  }

  @Get(':id')
  async show(@CurrentCaller() caller: Caller, @Param('id') id: string, @Query() query: unknown) {
    const { job } = parseInput(releaseQuery, query);
    return <ReleasePage {...await this.pages.read(caller, id, job)} />;
  }

  @Post(':id')
  release(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: unknown) {
    return actThenGo(pageOf(caller, id), async () => {
      const { job, consent } = parseInput(releaseForm, body);
      const order = { jobId: job, consents: consent.split(',') };
      return noticeOf(await this.releases.release(caller, id, order));
    });
  }

  @Post(':id/cancel')
  cancel(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: unknown) {
    return actThenGo(pageOf(caller, id), async () => {
      await this.cancellation.cancel(caller, parseInput(cancelForm, body).job);
      return 'Canceled.';
    });
  }
}

function noticeOf({ printer, released, stillHeld }: Released): Frame['notice'] {
  const sent =
    released.length > 0 ? [`Sent ${count(released.length, 'job')} to ${printer.name}.`] : [];
  if (stillHeld.length === 0) {
    const text = sent[0] ?? 'Already released, or no longer held. Nothing prints twice.';
    return { tone: 'good', text };
  }
  const reasons = stillHeld
    .slice(0, REASONS_SHOWN)
    .map(({ name, reason }) => `“${name}” is still held: ${reason}`);
  const more = stillHeld.length - reasons.length;
  const rest = more > 0 ? [`${count(more, 'other job is', 'other jobs are')} still held too.`] : [];
  return { tone: 'warn', text: [...sent, ...reasons, ...rest].join(' ') };
}
