import type { ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import { z } from 'zod';
import { Refusal } from '../errors.js';
import { secretsMatch } from '../secrets.js';

/** For a route that a phone's share sheet posts to. It must do nothing but store drafts. */
export const ShareTarget = Reflector.createDecorator<undefined, true>({ transform: () => true });

/**
 * A share sheet cannot know the CSRF token. Its request is the browser's own, which the browser marks
 * with `Sec-Fetch-Site: none`. No page can set that header or cause that value.
 */
export function isFromShareSheet(context: ExecutionContext, reflector: Reflector): boolean {
  const request = context.switchToHttp().getRequest<Request>();
  const isTarget: unknown = reflector.get(ShareTarget, context.getHandler());
  return isTarget === true && request.get('sec-fetch-site') === 'none';
}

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
