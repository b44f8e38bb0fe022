import { Header } from '@nestjs/common';
import type { RequestHandler } from 'express';
import helmet from 'helmet';
import type { Config } from '../config/config.js';

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "manifest-src 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join('; ');

/**
 * For a page with a form that ends at a provider. Browsers hold every redirect after a form to
 * `form-action`, and a provider may pass the browser on to a sign-in host that we cannot know.
 */
export const FormsLeaveSite = () => Header('Content-Security-Policy', POLICY);

export function securityHeaders(config: Config): RequestHandler[] {
  return [
    helmet({
      contentSecurityPolicy: false,
      strictTransportSecurity: config.isHttps && { includeSubDomains: false },
      // "no-referrer" would also blank the Origin header of our own forms.
      referrerPolicy: { policy: 'same-origin' },
      xFrameOptions: { action: 'deny' },
    }),
    (_request, response, next) => {
      response.setHeader('Content-Security-Policy', `${POLICY}; form-action 'self'`);
      next();
    },
  ];
}
