import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import type { Caller } from '../platform/actor.js';
import { Config } from '../platform/config/config.js';
import { notFound, Refusal } from '../platform/errors.js';
import { Access, MACHINE_PATH, setCaller } from '../platform/web/access.js';
import { checkCsrfToken, checkOrigin, isFromShareSheet } from '../platform/web/csrf.js';
import { SignInRequired } from '../platform/web/error.filter.js';
import { UploadLimits } from '../platform/web/form-upload.js';
import { loginsOf, LoginsService } from './logins.service.js';

/** Stands before every route: checks the declared access, and CSRF on all that change state. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly config: Config,
    private readonly logins: LoginsService,
    private readonly reflector: Reflector,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request>();
    const handler = context.getHandler();
    const access: unknown = this.reflector.getAllAndOverride(Access, [handler, context.getClass()]);
    if (access === 'machine' && MACHINE_PATH.test(request.path)) return true;

    const isShared = isFromShareSheet(context, this.reflector);
    if (access === 'member' || access === 'admin') {
      const caller = await this.requireMember(request, isShared || request.method === 'GET');
      setCaller(request, caller);
      if (access === 'admin' && caller.role !== 'admin') {
        throw new Refusal('admins_only', 'Only an admin can do that.', { status: 403 });
      }
    } else if (access !== 'public') {
      throw notFound();
    }

    if (request.method !== 'GET' && request.method !== 'HEAD' && !isShared) {
      checkOrigin(request, this.config.publicUrl);
      // An upload's token is inside its body; @AcceptsFiles checks it before the handler runs.
      const isUpload = request.is('multipart') && this.reflector.get(UploadLimits, handler);
      if (!isUpload) checkCsrfToken(request);
    }
    return true;
  }

  private async requireMember(request: Request, comesBack: boolean): Promise<Caller> {
    const slug = String(request.params.org);
    const caller = await this.logins.callerIn(request, slug);
    if (caller) return caller;
    const next = comesBack ? `?next=${encodeURIComponent(request.originalUrl)}` : '';
    const path = `/o/${encodeURIComponent(slug)}/login${next}`;
    const logins = loginsOf(request);
    if (logins.size === 0 || logins.has(slug)) throw new SignInRequired(path);
    const { code, message, status } = notFound();
    const label = 'Sign in to this organization';
    throw new Refusal(code, message, { status, next: { path, label } });
  }
}
