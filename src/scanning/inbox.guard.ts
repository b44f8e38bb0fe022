import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { proof } from '../platform/web/machine-request.js';
import { IntakeService, type OpenInbox } from './intake.service.js';

const [CurrentInbox, setInbox] = proof<OpenInbox>();
export { CurrentInbox };

@Injectable()
export class InboxGuard implements CanActivate {
  constructor(private readonly intake: IntakeService) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request>();
    setInbox(request, await this.intake.inboxOf(request.params.token));
    return true;
  }
}
