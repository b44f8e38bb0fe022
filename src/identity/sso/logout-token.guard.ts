import { promisify } from 'node:util';
import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import express, { type Request, type Response } from 'express';
import { z } from 'zod';
import { Refusal } from '../../platform/errors.js';
import { parseId } from '../../platform/input.js';
import { proof } from '../../platform/web/machine-request.js';
import { type Logout, SsoLogoutService } from './sso-logout.service.js';

const parseForm = promisify(express.urlencoded({ extended: false, limit: '32kb' }));

const [CurrentLogout, setLogout] = proof<Logout>();
export { CurrentLogout };

/** The credential is the issuer's signature on the logout token. */
@Injectable()
export class LogoutTokenGuard implements CanActivate {
  constructor(private readonly logouts: SsoLogoutService) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request>();
    const organizationId = parseId(request.params.organizationId, 'organization');
    await parseForm(request, context.switchToHttp().getResponse<Response>());
    const token = z.object({ logout_token: z.string() }).safeParse(request.body).data?.logout_token;
    // The specification asks for 400, whatever is wrong.
    if (!token)
      throw new Refusal('bad_logout_token', 'Send a form with a logout_token.', { status: 400 });
    setLogout(request, await this.logouts.verify(organizationId, token));
    return true;
  }
}
