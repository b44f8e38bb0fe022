import { Controller, HttpCode, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import { ForMachines } from '../platform/web/access.js';
import { INBOX_PATH } from './inbox-url.js';
import { CurrentInbox, InboxGuard } from './inbox.guard.js';
import { IntakeService, type OpenInbox } from './intake.service.js';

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
