import * as oidc from 'openid-client';
import { z } from 'zod';
import { Refusal } from '../../platform/errors.js';
import { tidyText } from '../../platform/input.js';
import { OutboundError } from '../../platform/outbound/outbound.js';

const BAD_CLIENT = 'It did not accept the client id and secret. An admin should check them.';

const OAUTH_ERRORS = new Map([
  ['invalid_client', BAD_CLIENT],
  ['unauthorized_client', BAD_CLIENT],
  ['invalid_scope', 'It does not offer one of the scopes. An admin should check them.'],
  ['invalid_grant', 'It did not accept its own code, which may have expired. Try again.'],
]);

const wrongIssuer = z.object({
  attribute: z.literal('issuer'),
  body: z.object({ issuer: z.string() }),
});

/** Puts a failed exchange with an issuer into words. It keeps no cause, which may hold tokens. */
export function explainFailure(error: unknown, what: string): Refusal {
  if (error instanceof Refusal) return error;
  return new Refusal('issuer_failed', `${what} ${reasonFor(error)}`, { status: 502 });
}

function reasonFor(error: unknown): string {
  if (error instanceof OutboundError) return error.message;
  if (error instanceof z.ZodError) {
    return `Its reply has no usable "${String(error.issues[0]?.path[0])}".`;
  }
  if (error instanceof oidc.WWWAuthenticateChallengeError) return BAD_CLIENT;
  if (error instanceof oidc.ResponseBodyError || error instanceof oidc.AuthorizationResponseError) {
    return OAUTH_ERRORS.get(error.error) ?? `It answered "${tidyText(error.error, 60)}".`;
  }
  if (!(error instanceof oidc.ClientError)) return 'Its reply could not be read.';

  const { cause, message } = error;
  if (cause instanceof OutboundError) return cause.message;
  if (cause instanceof Response) {
    return cause.ok ? 'Its reply is not JSON.' : `It answered with HTTP ${cause.status}.`;
  }
  const named = wrongIssuer.safeParse(cause).data?.body.issuer;
  if (named) return `It calls itself ${tidyText(named, 200)}, so use that as the issuer.`;
  // The library's own messages name a claim or parameter, and never its value.
  return `Its reply is not valid: ${cause instanceof Error ? cause.message : message}.`;
}
