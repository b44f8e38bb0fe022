import type { z } from 'zod';
import { Refusal } from '../platform/errors.js';
import { providerCalls } from '../platform/operations/metrics.js';
import type { Reply } from '../platform/outbound/outbound.js';
import { OutboundError } from '../platform/outbound/outbound-error.js';
import {
  type AnyReply,
  type CallContext,
  logCallFault,
  logFault,
  quoting,
  setContext,
} from './diagnostics.js';
import { parseWithPaths } from './schemas.js';

/** What a caller should do next depends on the code alone. */
export type ProviderErrorCode =
  /** Worth trying again later. */
  | 'provider_unavailable'
  /** Somebody must see to the printer, after which the call may work. */
  | 'printer_stopped'
  /** The provider understood, and said no. */
  | 'provider_rejected'
  /** The provider does not accept the client's credentials. The tokens may still be good. */
  | 'client_rejected'
  /** Only a person can mend this, by connecting again. */
  | 'needs_connection';

interface ProviderErrorOptions extends ErrorOptions {
  maybeDone?: boolean;
  isInterrupted?: boolean;
  retryAfterMs?: number;
}

export class ProviderError extends Refusal {
  /** The provider may have carried the call out all the same. */
  readonly maybeDone: boolean;
  /** Part of a document reached a printer, which may print that part and call it complete. */
  readonly isInterrupted: boolean;
  readonly retryAfterMs: number | undefined;

  constructor(
    override readonly code: ProviderErrorCode,
    message: string,
    { maybeDone = false, isInterrupted = false, retryAfterMs, cause }: ProviderErrorOptions = {},
  ) {
    super(code, message, { status: code === 'needs_connection' ? 409 : 502, cause });
    this.maybeDone = maybeDone;
    this.isInterrupted = isInterrupted;
    this.retryAfterMs = retryAfterMs;
  }
}

export function rejected(message: string): ProviderError {
  return new ProviderError('provider_rejected', message);
}

/** For `catch`: where a no leaves another way, such as the original of a file that was not converted. */
export function unlessRejected(error: unknown): undefined {
  if (error instanceof ProviderError && error.code === 'provider_rejected') return undefined;
  throw error;
}

/** For `catch`: where Platen can go on without the provider's answer. */
export function ignoreProviderError(error: unknown): undefined {
  if (!(error instanceof ProviderError)) throw error;
}

interface ReachOptions<R> {
  /** Lets through a 429 or 5xx that the caller can read. */
  isAnswer?: (reply: R) => boolean | undefined;
}

/** Runs a call, and turns a network fault, a 429 or a 5xx into a ProviderError, which it logs. */
export async function reach<R extends AnyReply & Pick<Reply, 'retryAfterMs'>>(
  context: CallContext,
  call: () => Promise<R>,
  { isAnswer }: ReachOptions<R> = {},
): Promise<R> {
  const { id, name: providerName } = context.provider;
  const stopTimer = providerCalls.startTimer({ provider: id });
  const reply = await call()
    .finally(stopTimer)
    .catch((cause: unknown) => {
      if (!(cause instanceof OutboundError)) throw cause;
      logCallFault(context, { code: cause.code });
      const isFinal = cause.code === 'refused_url' || cause.code === 'too_large';
      throw new ProviderError(
        isFinal ? 'provider_rejected' : 'provider_unavailable',
        `The call to ${providerName} failed. ${cause.message}`,
        { cause, maybeDone: cause.maybeSent },
      );
    });
  setContext(reply, context);
  if ((reply.status !== 429 && reply.status < 500) || isAnswer?.(reply)) return reply;
  logFault(reply);
  const state = reply.status === 429 ? 'is busy' : 'has a problem';
  throw new ProviderError(
    'provider_unavailable',
    quoting(reply, `${providerName} ${state} (HTTP ${reply.status}).`),
    {
      maybeDone: reply.status !== 429,
      retryAfterMs: reply.retryAfterMs,
    },
  );
}

/** The body of a successful reply. If it does not fit, only its paths are logged, never its values. */
export function readReply<T>(providerName: string, reply: Reply, schema: z.ZodType<T>): T {
  if (!reply.ok) {
    throw rejected(quoting(reply, `${providerName} refused the request (HTTP ${reply.status}).`));
  }
  const { result, paths } = parseWithPaths(schema, reply.json());
  if (paths.length > 0) logFault(reply, { paths });
  if (result.success) return result.data;
  throw new ProviderError(
    'provider_unavailable',
    `${providerName} sent a reply that Platen does not understand.`,
    { maybeDone: true },
  );
}
