import { createReadStream } from 'node:fs';
import { Injectable } from '@nestjs/common';
import sharp from 'sharp';
import { DocumentProcessor } from '../../documents/processing/document-processor.js';
import { A4 } from '../../documents/processing/paper.js';
import type { Job } from '../../generated/prisma/client.js';
import type { Caller } from '../../platform/actor.js';
import type { Block } from '../../platform/blocks.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import { notFound, Refusal } from '../../platform/errors.js';
import { parseId } from '../../platform/input.js';
import { type RateLimit, RateLimits } from '../../platform/rate-limits.js';
import { withScratch } from '../../platform/scratch.js';
import { receiveFile } from '../../platform/web/uploads.js';
import { JobsService } from '../../printing/jobs.service.js';
import { PrintersService } from '../../printing/printers.service.js';
import {
  type Capabilities,
  CHOICES,
  chosenOption,
  possibleValues,
  type PrintSettings,
  withDefaults,
} from '../../providers/printing/capabilities.js';
import { formatSentTo } from './printer-pages.service.js';
import { type SharedPrinter, sharedPrinters } from './shared-printers.js';

const TEST_PAGES: RateLimit = { name: 'test-page', max: 30, perSeconds: 600, what: 'test pages' };
/** On narrower paper the front would run over to the back, so an A4 page is scaled down to it. */
const LEAST_WIDTH_MM = 200;

const GREYS = ['#000000', '#333333', '#666666', '#999999', '#cccccc'];
const COLORS = ['#00ffff', '#ff00ff', '#ffff00', '#ff0000', '#00a000', '#0000ff'];

type Choices = PrintSettings['choices'];
type Edge = 'long-edge' | 'short-edge';

/** Prints a test page as an ordinary job of the admin, under the print policy. */
@Injectable()
export class TestPageService {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly printers: PrintersService,
    private readonly processor: DocumentProcessor,
    private readonly rateLimits: RateLimits,
  ) {}

  async print(caller: Caller, id: string, order: { requestKey: string; edge: Edge }): Promise<Job> {
    const { organizationId } = caller;
    const requester = { ...caller, printsTestPage: true };
    const { printer, capabilities } = await this.database.inTenant(organizationId, async (tx) => {
      const providerNames = await this.printers.providerNames(tx);
      const [printer] = await sharedPrinters(tx, providerNames, parseId(id, 'printer'));
      if (!printer) throw notFound('printer');
      checkCanTest(printer, providerNames.has(printer.provider));
      const { capabilities } = await this.printers.get(tx, requester, printer.id);
      return { printer, capabilities };
    });
    await this.rateLimits.consume(TEST_PAGES, caller.id);

    const choices = choicesFor(capabilities, order.edge);
    const expected = { choices: withDefaults(capabilities, choices) };
    const size = chosenOption(capabilities, expected, 'paper')?.size;
    const settings = CHOICES.flatMap((it) => chosenOption(capabilities, expected, it)?.label ?? []);
    return withScratch(async (scratch) => {
      const outPath = scratch.newPath();
      await this.processor.compose(organizationId, {
        outPath,
        title: 'Platen test page',
        paper: size && size.widthMm >= LEAST_WIDTH_MM ? size : A4,
        blocks: [
          ...introduction(caller, printer, settings),
          ...(await patches(choices)),
          ...backSide(choices),
        ],
      });
      const bytes = createReadStream(outPath);
      const file = await receiveFile(scratch, 'Test page.pdf', bytes, this.config.maxUploadBytes);
      return this.jobs.accept(requester, {
        document: { file },
        printerId: printer.id,
        settings: choices,
        name: 'Test page',
        requestKey: `test-page:${order.edge}:${order.requestKey}`,
        // The page names its time, so the bytes of a repeated request differ.
        requestHash: id,
      });
    });
  }
}

function checkCanTest({ holdsJobs }: SharedPrinter, isProviderOn: boolean): void {
  if (!isProviderOn) throw new Refusal('cannot_test', 'The printer’s provider is turned off.');
  if (!holdsJobs) return;
  const message = 'This is a pull queue, whose jobs only the connected account can release.';
  throw new Refusal('cannot_test', message);
}

/** Colour and both sides, as far as the printer and the policy allow them. */
function choicesFor(capabilities: Capabilities, edge: Edge): Choices {
  const choices: Choices = {};
  for (const [name, value] of [
    ['color', 'color'],
    ['sides', edge],
  ] as const) {
    const others = withDefaults(capabilities, choices);
    if (possibleValues(capabilities, others, name).includes(value)) choices[name] = value;
  }
  return choices;
}

function introduction(caller: Caller, printer: SharedPrinter, settings: string[]): Block[] {
  const { name, location, reachedBy, ippProfile } = printer;
  const facts = [
    ['Place', location],
    ['Model', ippProfile?.model],
    ['Reached through', reachedBy],
    ['Sent as', formatSentTo(printer)],
    ['Settings', settings.join(' · ')],
    ['Sent by', `${caller.name}, ${caller.organizationName}`],
    ['Sent at', `${new Date().toISOString().slice(0, 16).replace('T', ' ')} UTC`],
  ];
  return [
    { type: 'paragraph', text: 'This sheet shows that Platen can print here. You can recycle it.' },
    {
      type: 'table',
      header: ['Printer', name],
      rows: facts.flatMap(([label = '', value]) => (value ? [[label, value]] : [])),
    },
  ];
}

async function patches({ color }: Choices): Promise<Block[]> {
  const row = async (text: string, fills: string[]): Promise<Block[]> => {
    const [width, height] = [fills.length * 60, 36];
    const boxes = fills.map((it, n) => `<path fill="${it}" d="M${n * 60} 0h54v${height}h-54z"/>`);
    const svg = `<svg width="${width}" height="${height}">${boxes.join('')}</svg>`;
    const image = sharp(Buffer.from(svg), { density: 300 }).flatten({ background: 'white' });
    return [
      { type: 'paragraph', text },
      { type: 'image', bytes: await image.png().toBuffer(), width, height },
    ];
  };
  return [
    { type: 'heading', level: 2, text: 'Toner or ink' },
    ...(await row('Five even steps from black to light grey, with no stripes:', GREYS)),
    ...(color ? await row('Cyan, magenta, yellow, red, green and blue:', COLORS) : []),
  ];
}

function backSide({ sides }: Choices): Block[] {
  if (!sides) return [];
  const turn =
    sides === 'long-edge' ? 'sideways, like a page of a book' : 'upwards, like a page of a notepad';
  return [
    { type: 'heading', level: 2, text: 'Two sides' },
    { type: 'paragraph', text: `Turn this sheet over ${turn}. The back should read upright.` },
    // A form feed starts the next page.
    { type: 'preformatted', text: 'End of the front\f↑ Top of the back' },
    { type: 'heading', level: 1, text: 'The back of the test page' },
    {
      type: 'paragraph',
      text: `If you turned the sheet ${turn}, and this is upright and not mirrored, two-sided printing is right.`,
    },
    {
      type: 'paragraph',
      text: 'If not, open this printer under Admin, Printers, and choose a correction under “Back sides”. If that section is missing, the printer turns its pages by itself: look in its own settings.',
    },
  ];
}
