import {
  type ArgumentsHost,
  type CanActivate,
  Catch,
  Controller,
  type ExceptionFilter,
  type ExecutionContext,
  Get,
  Header,
  HttpCode,
  Injectable,
  Post,
  Req,
  StreamableFile,
  UseFilters,
} from '@nestjs/common';
import type { Request, Response } from 'express';
import { encode, MalformedIpp } from '../../ipp/codec.js';
import { Refusal } from '../../platform/errors.js';
import { Log } from '../../platform/log.js';
import { ForMachines } from '../../platform/web/access.js';
import { proof } from '../../platform/web/machine-request.js';
import { DevicesService, type KnownDevice } from '../devices.service.js';
import { appleProfile, IPP_PATH, PROFILE_FILE } from '../setup.js';
import { IppService } from './ipp.service.js';
import { SenderHungUp, withIppRequest } from './request.js';

const [CurrentDevice, setDevice] = proof<KnownDevice>();

@Injectable()
class DeviceGuard implements CanActivate {
  constructor(private readonly devices: DevicesService) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request>();
    setDevice(request, await this.devices.authenticate(String(request.params.token)));
    return true;
  }
}

/** CUPS stops its queue on a 500, but keeps the job and tries again on a 503. */
@Catch()
class IppErrorFilter implements ExceptionFilter {
  constructor(private readonly log: Log) {}

  catch(err: unknown, host: ArgumentsHost): void {
    const response = host.switchToHttp().getResponse<Response>().type('text');
    if (err instanceof Refusal) {
      response.status(err.status).send(err.message);
    } else if (err instanceof MalformedIpp || err instanceof SenderHungUp) {
      response.status(400).send(err.message);
    } else {
      this.log.error('Request failed', { err });
      response.status(503).send('Something went wrong on our side. Try again.');
    }
  }
}

@Controller(`${IPP_PATH}/:token`)
@ForMachines(DeviceGuard)
@UseFilters(IppErrorFilter)
export class IppController {
  constructor(
    private readonly devices: DevicesService,
    private readonly ipp: IppService,
  ) {}

  /** A client may post to a job's own URI. The message names the job too. */
  @Post(['', ':job'])
  @HttpCode(200)
  async answer(@CurrentDevice() device: KnownDevice, @Req() request: Request) {
    const reply = await withIppRequest(request, (it) => this.ipp.answer(device, it));
    return new StreamableFile(encode(reply), { type: 'application/ipp' });
  }

  @Get(PROFILE_FILE)
  @Header('Content-Type', 'application/x-apple-aspen-config')
  async profile(@CurrentDevice() device: KnownDevice) {
    const { name } = await this.devices.destinationOf(device);
    return appleProfile(device.id, device.address, name);
  }
}
