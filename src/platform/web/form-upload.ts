import {
  applyDecorators,
  type CallHandler,
  createParamDecorator,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
  UseInterceptors,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import { lastValueFrom, of } from 'rxjs';
import { Config } from '../config/config.js';
import { withScratch } from '../scratch.js';
import { tooMany, WorkLimit } from '../work-limit.js';
import { callerOf } from './access.js';
import { checkCsrfToken, isFromShareSheet } from './csrf.js';
import { receiveUpload, type Upload } from './uploads.js';

/** `maxBytes` is for each file, and defaults to the operator's upload limit. */
export const UploadLimits = Reflector.createDecorator<
  { maxFiles: number; maxBytes?: number } | undefined
>();

const uploads = new WeakMap<Request, Upload['files']>();

/** For each member, since every upload holds room on the disk and a place at the parsers. */
const underWay = new WorkLimit({ atOnce: 4, waiting: 50, refusal: tooMany('uploads') });

@Injectable()
class FormUploadInterceptor implements NestInterceptor {
  constructor(
    private readonly config: Config,
    private readonly reflector: Reflector,
  ) {}

  async intercept(context: ExecutionContext, next: CallHandler<unknown>) {
    const request = context.switchToHttp().getRequest<Request>();
    if (!request.is('multipart')) return next.handle();
    const { maxFiles = 1, maxBytes = this.config.maxUploadBytes } =
      this.reflector.get(UploadLimits, context.getHandler()) ?? {};
    const receive = () =>
      withScratch(async (scratch) => {
        const { fields, files } = await receiveUpload(request, scratch, { maxFiles, maxBytes });
        request.body = fields;
        if (!isFromShareSheet(context, this.reflector)) checkCsrfToken(request);
        uploads.set(request, files);
        return lastValueFrom(next.handle());
      });
    return of(await underWay.run(callerOf(request)?.id ?? '', receive));
  }
}

/** Lets a form carry files. They are on disk while the handler runs, and gone afterwards. */
export const AcceptsFiles = (limits: { maxFiles: number; maxBytes?: number }) =>
  applyDecorators(UploadLimits(limits), UseInterceptors(FormUploadInterceptor));

export const Files = createParamDecorator(
  (_: unknown, context: ExecutionContext) =>
    uploads.get(context.switchToHttp().getRequest<Request>()) ?? [],
);
