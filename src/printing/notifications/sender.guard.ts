import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { notFound } from '../../platform/errors.js';
import { type RateLimit, RateLimits } from '../../platform/rate-limits.js';
import { proof } from '../../platform/web/machine-request.js';
import { CallbackSecrets, type ClientRef } from './callback-secrets.js';

const LIMIT: RateLimit = { name: 'notification', max: 6000, perSeconds: 60, what: 'notifications' };

const [CurrentSender, setSender] = proof<ClientRef>();
export { CurrentSender };

/** A notification is not signed, so the secret in its path says which client it is for. */
@Injectable()
export class SenderGuard implements CanActivate {
  constructor(
    private readonly rateLimits: RateLimits,
    private readonly secrets: CallbackSecrets,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request>();
    const token = String(request.params.token);
    const sender = await this.secrets.clientOf(token);
    if (!sender) throw notFound('callback');
    await this.rateLimits.consume(LIMIT, token);
    setSender(request, sender);
    return true;
  }
}
