import { Injectable } from '@nestjs/common';
import type { Caller } from '../../platform/actor.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import { notFound } from '../../platform/errors.js';
import { parseId } from '../../platform/input.js';

export interface Poster {
  name: string;
  location: string;
  /** The printer's release page. It is no secret, since it needs a sign-in. */
  url: string;
  printPageUrl: string;
}

@Injectable()
export class PosterService {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
  ) {}

  /** Another member's personal printer is hidden from admins too. */
  async get({ organizationId, id: memberId, slug }: Caller, printerId: string): Promise<Poster> {
    const printer = await this.database.inTenant(organizationId, (tx) =>
      tx.printer.findFirst({
        where: {
          id: parseId(printerId, 'printer'),
          OR: [{ connectionId: null }, { connection: { OR: [{ memberId: null }, { memberId }] } }],
        },
      }),
    );
    if (!printer) throw notFound('printer');
    const { id, name, location } = printer;
    const org = `${this.config.publicUrl}/o/${slug}`;
    return { name, location, url: `${org}/release/${id}`, printPageUrl: `${org}/print` };
  }
}
