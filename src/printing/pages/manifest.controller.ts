import { Controller, Get, Param, Res } from '@nestjs/common';
import type { Response } from 'express';
import { OrganizationsService } from '../../organizations/organizations.service.js';
import { Public } from '../../platform/web/access.js';

const icon = (name: string, size: number, purpose = 'any') => ({
  src: `/assets/${name}.png`,
  sizes: `${size}x${size}`,
  type: 'image/png',
  purpose,
});

/** Browsers fetch a manifest without the cookie. It says no more than the sign-in page does. */
@Controller('o/:org/manifest.webmanifest')
@Public()
export class ManifestController {
  constructor(private readonly organizations: OrganizationsService) {}

  @Get()
  async show(@Param('org') org: string, @Res({ passthrough: true }) response: Response) {
    const { slug, name } = await this.organizations.active(org);
    const scope = `/o/${slug}/`;
    response.type('application/manifest+json');
    return {
      id: scope,
      name: `Platen · ${name}`,
      short_name: 'Platen',
      scope,
      start_url: `${scope}print`,
      display: 'standalone',
      background_color: '#f6f6f3',
      theme_color: '#1f5fbf',
      icons: [icon('icon-192', 192), icon('icon-512', 512), icon('icon-maskable', 512, 'maskable')],
      shortcuts: [{ name: 'Jobs', url: `${scope}jobs` }],
      share_target: {
        action: `${scope}print/share`,
        method: 'POST',
        enctype: 'multipart/form-data',
        // Platen tells a format by its content, and says so if it cannot print one.
        params: { files: [{ name: 'file', accept: ['*/*'] }] },
      },
    };
  }
}
