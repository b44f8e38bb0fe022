import { Module } from '@nestjs/common';
import { InvitationsService } from './invitations.service.js';
import { OrganizationsService } from './organizations.service.js';
import { PasswordResetsService } from './password-resets.service.js';
import { SetupController } from './setup.controller.js';
import { SetupService } from './setup.service.js';

@Module({
  controllers: [SetupController],
  providers: [InvitationsService, OrganizationsService, PasswordResetsService, SetupService],
  exports: [InvitationsService, OrganizationsService, PasswordResetsService, SetupService],
})
export class OrganizationsModule {}
