import { Controller, Get, Param } from '@nestjs/common';
import { PosterPage } from '../../../views/printing/poster-page.js';
import type { Caller } from '../../platform/actor.js';
import { CurrentCaller, ForAdmins } from '../../platform/web/access.js';
import { PosterService } from './poster.service.js';

@Controller('o/:org/admin/printers/:id/poster')
@ForAdmins()
export class PosterController {
  constructor(private readonly posters: PosterService) {}

  @Get()
  async show(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return <PosterPage {...await this.posters.get(caller, id)} />;
  }
}
