import type { Request } from 'express';
import { z } from 'zod';
import { Refusal } from '../errors.js';
import { secretsMatch } from '../secrets.js';

/** Browsers say where a form came from. This needs no body, so an upload is refused unread. */
export function checkOrigin(request: Request, publicUrl: string): void {
  const site = request.get('sec-fetch-site');
  const origin = request.get('origin');
  if (site ? site !== 'same-origin' : origin !== undefined && origin !== publicUrl) {
    throw new Refusal('cross_site', `That form did not come from ${publicUrl}.`, { status: 403 });
  }
}

export function checkCsrfToken(request: Request): void {
  const field = z.object({ _csrf: z.string() }).safeParse(request.body).data?._csrf;
  const given = request.get('x-csrf-token') ?? field;
  const expected = request.session.csrfToken;
  if (!given || !expected || !secretsMatch(given, expected)) {
    throw new Refusal('stale_form', 'That form has expired. Go back, reload it and try again.', {
      status: 403,
    });
  }
}
