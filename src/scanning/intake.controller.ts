import {
  type CanActivate,
  Controller,
  type ExecutionContext,
  HttpCode,
  Injectable,
  Post,
  Req,
} from '@nestjs/common';
import type { Request } from 'express';
import { ForMachines } from '../platform/web/access.js';
import { proof } from '../platform/web/machine-request.js';
import { INBOX_PATH } from './inbox-url.js';
import { IntakeService, type OpenInbox } from './intake.service.js';

const [CurrentInbox, setInbox] = proof<OpenInbox>();

@Injectable()
class InboxGuard implements CanActivate {
  constructor(private readonly intake: IntakeService) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request>();
    setInbox(request, await this.intake.inboxOf(request.params.token));
    return true;
  }
}

@Controller(INBOX_PATH)
@ForMachines(InboxGuard)
export class IntakeController {
  constructor(private readonly intake: IntakeService) {}

  @Post(':token')
  @HttpCode(200)
  receive(@CurrentInbox() inbox: OpenInbox, @Req() request: Request) {
    return this.intake.receive(inbox, request);
  }
}
