import { Controller, HttpCode, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { ForMachines } from '../../platform/web/access.js';
import { parseJson, readBody } from '../../platform/web/machine-request.js';
import type { ClientRef } from './callback-secrets.js';
import { CALLBACK_PATH } from './callbacks.service.js';
import { NotificationsService } from './notifications.service.js';
import { CurrentSender, SenderGuard } from './sender.guard.js';

@Controller(CALLBACK_PATH)
@ForMachines(SenderGuard)
export class NotificationsController {
  constructor(private readonly notifications: NotificationsService) {}

  @Post(':token')
  @HttpCode(200)
  async take(
    @CurrentSender() sender: ClientRef,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ) {
    await this.notifications.take(sender, parseJson(await readBody(request, response)));
  }
}
