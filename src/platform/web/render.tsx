import type { Request, Response } from 'express';
import type { VNode } from 'preact';
import { renderToString } from 'preact-render-to-string';
import { z } from 'zod';
import { type Frame, FrameContext } from '../../../views/frame.js';
import type { Refusal } from '../errors.js';
import { InvalidInput } from '../input.js';
import { randomSecret } from '../secrets.js';
import { callerOf } from './access.js';
import { saveSession } from './session.js';

const typedValues = z.record(z.string(), z.union([z.string(), z.array(z.string())])).catch({});

export function renderHtml(page: VNode, frame: Frame): string {
  return `<!doctype html>${renderToString(<FrameContext value={frame}>{page}</FrameContext>)}`;
}

export async function renderPage(request: Request, page: VNode, refusal?: Refusal) {
  const { session } = request;
  const { notice, csrfToken } = session;
  const html = renderHtml(page, {
    path: request.path,
    caller: callerOf(request),
    // Made on first use, so that a page without a form sets no cookie.
    csrfToken: () => (session.csrfToken ??= randomSecret()),
    notice,
    refused: refusal && {
      message: refusal.message,
      errors:
        refusal instanceof InvalidInput
          ? refusal.fields
          : { [refusal.field ?? '']: refusal.message },
      values: typedValues.parse(request.body),
    },
  });
  if (notice || session.csrfToken !== csrfToken) {
    delete session.notice;
    await saveSession(request);
  }
  return html;
}

export function setRefusalStatus(response: Response, refusal: Refusal): void {
  response.status(refusal.status);
  if (refusal.retryAfterSeconds) response.set('Retry-After', String(refusal.retryAfterSeconds));
}
