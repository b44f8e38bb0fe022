// Turns a job into what an IPP printer is sent, whether directly or through an agent.
import type { RasterSettings } from '../../documents/processing/raster/raster-settings.js';
import { formatIn } from '../../ipp/capabilities.js';
import { DOCUMENT_FORMAT, SIDES } from '../../ipp/codes.js';
import { mediaNameOf } from '../../ipp/media.js';
import type { IppProfile } from '../../ipp/printer-report.js';
import type { Ticket } from '../../ipp/ticket.js';
import {
  type Capabilities,
  type Choice,
  choicesToSend,
  chosenOption,
  PAPERS,
  withDefaults,
} from '../../providers/printing/capabilities.js';
import type { Submission } from '../../providers/printing/print-adapter.js';
import { rejected } from '../../providers/provider-error.js';
import type { PrinterRow } from '../printers.repository.js';

export const IPP_TRANSPORT = {
  name: 'The printer',
  printTimeoutMs: 15_000,
  printsWhileSending: true,
};

export interface IppJob {
  ticket: Ticket;
  /** Absent when the file goes as it is. */
  raster?: RasterSettings;
}

export function ippJobFor(
  { capabilities, backSide }: Pick<PrinterRow, 'capabilities' | 'backSide'>,
  profile: IppProfile,
  { name, settings, file }: Pick<Submission, 'name' | 'settings' | 'file'>,
): IppJob {
  const chosen = choicesToSend(settings);
  const expected = withDefaults(capabilities, chosen);
  const option = (choice: Choice, choices = chosen) => optionFor(capabilities, choices, choice);
  // The preview shows the default paper, while a printer left to itself would ask for the PDF's size.
  const paper = option('paper', expected);
  const media = paper?.code && paper.size ? { name: paper.code, ...paper.size } : undefined;
  const [quality, finishing] = [option('quality')?.code, option('staple')?.code];
  const ticket = {
    name,
    copies: settings.copies,
    media,
    mediaSource: option('tray')?.code,
    mediaType: option('paperType')?.code,
    color: option('color')?.code,
    sides: option('sides')?.code,
    quality: quality ? Number(quality) : undefined,
    finishing: finishing ? Number(finishing) : undefined,
  };

  const printerCanCopy = settings.copies <= profile.maxCopies;
  const format = formatIn(profile, file.mediaType);
  if (format && printerCanCopy) {
    return { ticket: { ...ticket, format, scaling: settings.sheet?.paper ? 'none' : 'fit' } };
  }
  const { raster } = profile;
  // Copies that Platen repeats within one document would be stapled together.
  const isStapled = (expected.staple ?? 'none') !== 'none';
  if (!raster || file.extension !== 'pdf' || (isStapled && !printerCanCopy)) {
    throw rejected(
      printerCanCopy
        ? 'The printer no longer takes this kind of file.'
        : `The printer makes at most ${profile.maxCopies} of such a job at a time. Print fewer copies.`,
    );
  }
  const sides = (['long-edge', 'short-edge'] as const).find((it) => it === expected.sides) ?? 'one';
  const spaces =
    expected.color === 'color' ? (['srgb_8'] as const) : (['sgray_8', 'black_1'] as const);
  const colorSpace = spaces.find((it) => raster.colorSpaces.includes(it)) ?? 'srgb_8';
  // Dithered greys are coarse at 300 dpi.
  const isFine = expected.quality === 'high' || colorSpace === 'black_1';
  return {
    ticket: {
      ...ticket,
      format: DOCUMENT_FORMAT[raster.format],
      // Many printers announce copies but cannot hold a raster to repeat it.
      copies: isStapled ? settings.copies : 1,
      color: option('color', expected)?.code,
      sides: SIDES[sides],
    },
    raster: {
      format: raster.format,
      dpi: resolutionFor(raster.resolutions, isFine ? 600 : 300),
      colorSpace,
      paper: media ?? { name: mediaNameOf(PAPERS.a4.size), ...PAPERS.a4.size },
      scale: settings.scale,
      sides,
      backSide: backSide ?? raster.backSide,
      quality: (['draft', 'normal', 'high'] as const).find((it) => it === expected.quality),
      copies: isStapled ? 1 : settings.copies,
    },
  };
}

/** A printer can lose an option between a job's acceptance and its turn. */
function optionFor(
  capabilities: Capabilities,
  choices: Submission['settings']['choices'],
  name: Choice,
) {
  const option = chosenOption(capabilities, { choices }, name);
  if (option || choices[name] === undefined) return option;
  throw rejected(
    `The printer no longer offers "${choices[name]}". Print it again with other settings.`,
  );
}

/** The nearest to what is wanted. One below 300 dpi is a last resort. */
function resolutionFor(offered: RasterSettings['dpi'][], wanted: number): RasterSettings['dpi'] {
  const distance = ({ x, y }: RasterSettings['dpi']) =>
    Math.abs(Math.log2((x * y) / wanted ** 2)) +
    (Math.min(x, y) < 300 ? 10 : 0) +
    (x === y ? 0 : 0.5);
  return offered.reduce((best, next) => (distance(next) < distance(best) ? next : best));
}
