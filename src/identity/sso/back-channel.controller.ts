import { Controller, HttpCode, Post } from '@nestjs/common';
import { ForMachines } from '../../platform/web/access.js';
import { CurrentLogout, LogoutTokenGuard } from './logout-token.guard.js';
import { type Logout, SsoLogoutService } from './sso-logout.service.js';

@Controller('hooks/sso/:organizationId/logout')
@ForMachines(LogoutTokenGuard)
export class BackChannelController {
  constructor(private readonly logouts: SsoLogoutService) {}

  @Post()
  @HttpCode(200)
  logOut(@CurrentLogout() logout: Logout): Promise<void> {
    return this.logouts.endLogins(logout);
  }
}
