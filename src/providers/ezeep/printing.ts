import { z } from 'zod';
import { chosenOption } from '../printing/capabilities.js';
import {
  PRINT_TIMEOUT_MS,
  type PrintAdapter,
  type Submission,
  UPLOAD_TIMEOUT_MS,
} from '../printing/print-adapter.js';
import { ProviderError, readReply, rejected } from '../provider-error.js';
import { lenient } from '../schemas.js';
import { listPrinters, sfapi } from './printers.js';
import { meansNoJob, printFailure, statusFor } from './statuses.js';

const code = z.union([z.number(), z.string().regex(/^\d+$/).transform(Number)]);
const uploadReply = z.object({ fileid: z.string().min(1), sasUri: z.url() });
const printReply = z.object({
  jobid: z.string().nullish(),
  code: lenient(code),
});
const statusReply = z.union([
  z.object({ jobstatus: code }).transform((reply) => reply.jobstatus),
  z.object({ code }).transform((reply) => reply.code),
]);

const DUPLEX_MODES: Record<string, number> = { one: 1, 'long-edge': 2, 'short-edge': 3 };
const ORIENTATIONS = { portrait: 1, landscape: 2 };

export const ezeepPrinting: PrintAdapter = {
  printers: listPrinters,

  async stage(api, { file }) {
    const prepared = await api.request({ url: sfapi(api, 'PrepareUpload') });
    const { fileid, sasUri } = readReply('ezeep', prepared, uploadReply);
    // Raw bytes: the blob store would keep a multipart wrapper as part of the file.
    const stored = await api.requestWithoutToken({
      url: sasUri,
      method: 'PUT',
      headers: {
        'x-ms-blob-type': 'BlockBlob',
        'content-type': 'application/octet-stream',
        'content-length': String(file.size),
      },
      body: file.open(),
      timeoutMs: UPLOAD_TIMEOUT_MS,
    });
    if (stored.ok) return { id: fileid };
    // Any other refusal may be an address that has expired, and the next try gets a new one.
    throw stored.status === 413
      ? rejected('ezeep refused the file as too large.')
      : new ProviderError(
          'provider_unavailable',
          `ezeep did not take the file (HTTP ${stored.status}).`,
        );
  },

  async print(api, staged, submission) {
    const reply = await api.request({
      url: sfapi(api, 'Print'),
      method: 'POST',
      json: {
        fileid: staged.id,
        type: submission.file.extension,
        printerid: submission.printer.vendorId,
        alias: submission.name,
        printanddelete: true,
        properties: propertiesOf(submission),
      },
      timeoutMs: PRINT_TIMEOUT_MS,
      isAnswer: (body) => meansNoJob(printReply.safeParse(body).data?.code),
    });
    // A failure can come with any HTTP status, 200 included.
    const { jobid, code } = printReply.safeParse(reply.json()).data ?? {};
    const failure = code ? printFailure(code, submission.printer) : undefined;
    if (jobid && !failure?.certain) return { id: jobid, acceptedAt: Date.now() };
    if (failure) throw rejected(failure.reason);
    if (reply.status === 412) {
      throw new ProviderError('provider_unavailable', 'ezeep has not finished receiving the file.');
    }
    readReply('ezeep', reply, printReply);
    throw rejected('ezeep made no job and gave no reason. Print it again.');
  },

  async status(api, job, printer) {
    const reply = await api.request({
      url: `${sfapi(api, 'Status')}?id=${encodeURIComponent(job.id)}`,
    });
    const ageMs = Date.now() - (job.acceptedAt ?? 0);
    return statusFor(readReply('ezeep', reply, statusReply), printer, ageMs);
  },
};

function propertiesOf({ settings, printer }: Submission) {
  const { color, sides, quality } = settings.choices;
  const paper = chosenOption(printer.capabilities, settings, 'paper');
  const tray = chosenOption(printer.capabilities, settings, 'tray');
  const orientation = printer.capabilities.orientations.find((it) => it === settings.orientation);
  return {
    copies: settings.copies,
    orientation: orientation && ORIENTATIONS[orientation],
    resolution: quality,
    ...(color && { color: color === 'color' }),
    ...(sides && { duplex: sides !== 'one', duplexmode: DUPLEX_MODES[sides] }),
    ...(paper && { paper: paper.label, paperid: Number(paper.code) }),
    ...(tray && { trayname: tray.label, defaultSource: Number(tray.value) }),
  };
}
