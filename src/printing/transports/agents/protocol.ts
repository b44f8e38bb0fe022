// What the portal and an agent send each other. The agent loads this file, so it imports no Nest.
import { z } from 'zod';
import { ippProfileSchema, printerReportSchema } from '../../../ipp/printer-report.js';
import { ticketSchema } from '../../../ipp/ticket.js';
import { tidyText } from '../../../platform/input.js';
import { vendorJobSchema, vendorStatusSchema } from '../../../providers/printing/print-adapter.js';
import { ProviderError } from '../../../providers/provider-error.js';

export const AGENT_API = '/api/agent/v1';
export const JOURNAL_HEADER = 'platen-journal';
export const BAD_TOKEN = 'bad_agent_token';

/** Well below the idle timeout of any common proxy. */
export const LONG_POLL_MS = 10_000;
/** While a document is being drawn, its download carries a line break this often. */
export const KEEP_ALIVE_MS = 5000;
export const MAX_OPEN_CALLS = 200;
export const MAX_PRINTERS_PER_AGENT = 100;

const uri = printerReportSchema.shape.uri.regex(/^ipps?:\/\/\S+$/);
const message = z.string().transform((text) => tidyText(text, 500));

const printer = z.object({ uri, certificate: z.string().nullable(), profile: ippProfileSchema });

/** One method of `Transport`, for one printer. */
export const requestSchema = z.discriminatedUnion('method', [
  z.object({ method: z.literal('stage'), printer, ticket: ticketSchema, isRaster: z.boolean() }),
  z.object({ method: z.literal('print'), printer, ticket: ticketSchema, job: vendorJobSchema }),
  z.object({ method: z.enum(['status', 'progress', 'cancel']), printer, job: vendorJobSchema }),
]);
export type CallRequest = z.infer<typeof requestSchema>;

export const RESULTS = {
  job: vendorJobSchema.omit({ scheduled: true }),
  status: vendorStatusSchema.extend({
    status: vendorStatusSchema.shape.status.exclude(['scheduled', 'held_for_release']),
    reason: message.optional(),
  }),
  progress: z.enum(['started', 'lapsed', 'forgotten']),
  cancel: z.boolean(),
};

export const faultSchema = z.object({
  code: z.enum(['provider_unavailable', 'printer_stopped', 'provider_rejected']),
  message,
  maybeDone: z.boolean(),
  isInterrupted: z.boolean(),
  retryAfterMs: z
    .number()
    .transform((ms) => Math.min(ms, 600_000))
    .optional(),
});
export type Fault = z.infer<typeof faultSchema>;

export const answerSchema = z.union([
  z.object({ fault: faultSchema }),
  z.object({ result: z.union(Object.values(RESULTS)) }),
]);

/** `running` names every call that the agent has taken and whose answer has not been delivered. */
export const pollSchema = z.object({
  running: z.array(z.guid()).max(MAX_OPEN_CALLS),
  /** It takes no further call. */
  isStopping: z.boolean(),
  /** False while the agent wants to learn at once whether it is connected. */
  mayWait: z.boolean(),
});
export type Poll = z.infer<typeof pollSchema>;

/** Each request is parsed when it runs, so that one which is not understood fails alone. */
export const callSchema = z.object({ id: z.guid(), request: z.unknown() });
export type Call = z.infer<typeof callSchema>;

/** The first line of a download that is not empty. The document's bytes follow it. */
export const downloadHeadSchema = z.union([
  z.object({ fault: faultSchema }),
  z.object({ size: z.int().positive() }),
]);

export const printerListSchema = z.object({ uris: z.array(uri).max(MAX_PRINTERS_PER_AGENT) });

export const printerCheckSchema = z.object({
  uri,
  isDiscovered: z.boolean(),
  /** What the printer said, or why it could not be asked. */
  report: z.union([printerReportSchema, z.object({ message })]),
});
export type PrinterCheck = z.infer<typeof printerCheckSchema>;

export function faultOf(error: ProviderError): Fault {
  const { message, maybeDone, isInterrupted, retryAfterMs } = error;
  const code = faultSchema.shape.code.catch('provider_unavailable').parse(error.code);
  return { code, message, maybeDone, isInterrupted, retryAfterMs };
}

export function errorOf({ code, message, ...options }: Fault): ProviderError {
  return new ProviderError(code, message, options);
}
