import { randomUUID } from 'node:crypto';
import { Body, Controller, Get, Headers, Param, Post } from '@nestjs/common';
import { z } from 'zod';
import { DevicesPage } from '../../views/devices/devices-page.js';
import { SetupPage } from '../../views/devices/setup-page.js';
import { systemOf } from '../identity/account/describe-browser.js';
import type { Caller } from '../platform/actor.js';
import { line, optional, parseInput } from '../platform/input.js';
import { CurrentCaller, ForMembers } from '../platform/web/access.js';
import { actThenGo, submit } from '../platform/web/outcome.js';
import { DevicesService } from './devices.service.js';

const deviceForm = z.object({
  name: line('a name for the device', 60),
  printer: z.string('Choose a printer.'),
  requestKey: optional(line('a request key', 100)),
});

@Controller('o/:org/devices')
@ForMembers()
export class DevicesController {
  constructor(private readonly devices: DevicesService) {}

  @Get()
  async list(@CurrentCaller() caller: Caller) {
    return <DevicesPage {...await this.devices.overview(caller)} requestKey={randomUUID()} />;
  }

  @Post()
  add(
    @CurrentCaller() caller: Caller,
    @Body() body: unknown,
    @Headers('user-agent') userAgent = '',
  ) {
    const add = async () => {
      const { name, printer, requestKey = randomUUID() } = parseInput(deviceForm, body);
      const printerId = printer === 'hold' ? null : printer;
      const setup = await this.devices.add(caller, { name, printerId, requestKey });
      return <SetupPage name={name} setup={setup} system={systemOf(userAgent)} />;
    };
    return submit(add, () => this.list(caller));
  }

  @Post(':id/revoke')
  revoke(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return actThenGo(`/o/${caller.slug}/devices`, () => this.devices.revoke(caller, id));
  }
}
