// Reads the attributes with which a device creates a job as Platen's settings.
import type { Warning } from '../../documents/warnings.js';
import { attribute, type Attributes } from '../../ipp/attributes.js';
import type { Attribute } from '../../ipp/codec.js';
import { COLOR_MODE, SIDES, STATUS } from '../../ipp/codes.js';
import { mediaNameOf, paperOf } from '../../ipp/media.js';
import { tidyText } from '../../platform/input.js';
import {
  type Capabilities,
  chosenOption,
  defaultValue,
  possibleValues,
  type PrintSettings,
} from '../../providers/printing/capabilities.js';
import type { Ticket } from '../device-jobs.repository.js';
import type { Destination, KnownDevice } from '../devices.service.js';
import { defaultsOf, keywordsOf, OFFERED, type OfferedChoice } from './offer.js';
import { IppError, type IppRequest } from './request.js';

type Choices = PrintSettings['choices'];

export const JOB_ATTRIBUTES = [
  'copies',
  'finishings',
  'job-hold-until',
  'media',
  'media-col',
  'number-up',
  'orientation-requested',
  'output-bin',
  'page-ranges',
  'print-color-mode',
  'print-content-optimize',
  'print-quality',
  'print-rendering-intent',
  'print-scaling',
  'printer-resolution',
  'sides',
];

export const ORIENTATION = { portrait: 3, landscape: 4 };
/** Clients write "to the end" as a very large page number. */
const TO_THE_END = 9999;
/** CUPS rounds sizes to whole points. */
const SIZE_TOLERANCE_MM = 1;

/** Clients add these by themselves, so one that the printer lacks is ignored and fails no job. */
const HINTS: Partial<Record<OfferedChoice, string>> = {
  paperType: 'media-col',
  quality: 'print-quality',
};

export function readTicket(
  request: IppRequest,
  device: KnownDevice,
  { capabilities }: Destination,
): { ticket: Ticket; unsupported: Attribute[] } {
  const { job, operation } = request;
  const { asked, ignored } = askedChoices(job, capabilities);
  const unsupported = job.list.flatMap((given) => {
    if (ignored.includes(given.name)) return given;
    return JOB_ATTRIBUTES.includes(given.name) ? [] : attribute.unsupported(given.name);
  });
  if (unsupported.length > 0 && operation.boolean('ipp-attribute-fidelity')) {
    const message = 'Platen cannot follow all of these attributes.';
    throw new IppError(STATUS.attributesNotSupported, message, unsupported);
  }

  const holdUntil = job.string('job-hold-until') ?? operation.string('job-hold-until') ?? 'no-hold';
  const hold = holdUntil !== 'no-hold';
  const { choices, warnings } = settleDefaults(asked, capabilities, device.defaults);
  const pagesPerSheet = job.integer('number-up') ?? 1;
  const isActual = job.string('print-scaling') === 'none' && pagesPerSheet === 1;
  const isLandscape = job.integer('orientation-requested') === ORIENTATION.landscape;
  const settings = {
    ...choices,
    copies: job.integer('copies') ?? 1,
    pages: pagesOf(job),
    pagesPerSheet,
    scale: isActual ? 'actual' : 'fit',
    orientation: isLandscape ? 'landscape' : 'auto',
  };
  return { ticket: { name: request.text('job-name'), hold, settings, warnings }, unsupported };
}

/** A keyword that the printer lacks stays in, so that the job fails with a reason that names it. */
function askedChoices(job: Attributes, capabilities: Capabilities) {
  const [media] = job.collections('media-col');
  const color = job
    .string('print-color-mode')
    ?.replace(/.*(monochrome|bi-level)$/, COLOR_MODE.mono);
  const keywords: Record<OfferedChoice, string | undefined> = {
    paper: paperKeyword(job, capabilities),
    paperType: media?.string('media-type'),
    color: color === 'auto' ? undefined : color,
    sides: job.string('sides'),
    tray: media?.string('media-source'),
    quality: job.integer('print-quality')?.toString(),
    staple: job.integer('finishings')?.toString(),
  };
  const words = Object.entries({ ...COLOR_MODE, ...SIDES });
  const asked: Choices = {};
  const ignored: string[] = [];
  for (const name of OFFERED) {
    const keyword = keywords[name];
    if (!keyword) continue;
    const known = keywordsOf(capabilities, name).find((it) => it.keyword === keyword);
    const word = paperOf(keyword)?.value ?? words.find(([, it]) => it === keyword)?.[0];
    if (known?.value) asked[name] = known.value;
    else if (known) continue;
    else if (HINTS[name]) ignored.push(HINTS[name]);
    else asked[name] = word ?? tidyText(keyword, 100);
  }
  return { asked, ignored };
}

function paperKeyword(job: Attributes, capabilities: Capabilities): string | undefined {
  const papers = keywordsOf(capabilities, 'paper');
  // A printer that names no paper takes whatever it has loaded.
  if (!papers.some(({ value }) => value)) return undefined;
  const [media] = job.collections('media-col');
  const name = media?.string('media-size-name') ?? job.string('media');
  const [given] = media?.collections('media-size') ?? [];
  const [x, y] = [given?.integer('x-dimension'), given?.integer('y-dimension')];
  const size = x && y ? { widthMm: x / 100, heightMm: y / 100 } : paperOf(name ?? '')?.size;
  if (!size || papers.some(({ keyword }) => keyword === name)) return name;
  const distanceTo = ({ widthMm, heightMm }: typeof size) =>
    Math.min(
      Math.hypot(widthMm - size.widthMm, heightMm - size.heightMm),
      Math.hypot(widthMm - size.heightMm, heightMm - size.widthMm),
    );
  const [nearest] = papers
    .map(({ keyword, size }) => ({ keyword, distance: size ? distanceTo(size) : Infinity }))
    .filter(({ distance }) => distance <= SIZE_TOLERANCE_MM)
    .sort((a, b) => a.distance - b.distance);
  return nearest?.keyword ?? mediaNameOf(size);
}

/**
 * CUPS sends the defaults that it read when its queue was made, as if they had been chosen. Such a
 * value gives way where the policy, the printer or the other choices now rule it out.
 */
function settleDefaults(asked: Choices, capabilities: Capabilities, first: Choices) {
  const current = defaultsOf(capabilities);
  const isDefault = (name: OfferedChoice) => [first[name], current[name]].includes(asked[name]);
  const choices: Choices = Object.fromEntries(
    OFFERED.filter((name) => asked[name] && !isDefault(name)).map((name) => [name, asked[name]]),
  );
  const expected = { ...choices, mode: defaultValue(capabilities, choices, 'mode') };
  const changes: string[] = [];
  for (const name of OFFERED.filter((it) => !choices[it])) {
    const value = asked[name];
    const isPossible = value && possibleValues(capabilities, expected, name).includes(value);
    expected[name] = isPossible ? value : defaultValue(capabilities, expected, name);
    if (isPossible) choices[name] = value;
    if (!value || isPossible || HINTS[name]) continue;
    changes.push(chosenOption(capabilities, { choices: asked }, name)?.label ?? value);
  }
  const message = `Your device’s usual setting “${changes.join('” and “')}” is not available for this job, so it was left out.`;
  const warnings: Warning[] = changes.length > 0 ? [{ code: 'settings_changed', message }] : [];
  return { choices, warnings };
}

function pagesOf(job: Attributes): string {
  const ranges = job.ranges('page-ranges').map(({ min, max }) => {
    if (max >= TO_THE_END) return `${min}-`;
    return min === max ? String(min) : `${min}-${max}`;
  });
  return ranges.join() === '1-' ? '' : ranges.join();
}
