import {
  type CanActivate,
  Controller,
  type ExecutionContext,
  Get,
  Header,
  Injectable,
} from '@nestjs/common';
import type { Request } from 'express';
import { Gauge, Registry } from 'prom-client';
import { z } from 'zod';
import { Config } from '../config/config.js';
import { Database } from '../database/database.js';
import { notFound, Refusal } from '../errors.js';
import { secretsMatch } from '../secrets.js';
import { ForMachines } from '../web/access.js';
import { processMetrics } from './metrics.js';

const backlog = z.array(z.object({ task: z.string(), depth: z.number(), age: z.number() }));

@Injectable()
class MetricsGuard implements CanActivate {
  constructor(private readonly config: Config) {}

  canActivate(context: ExecutionContext): boolean {
    const token = this.config.settings.PLATEN_METRICS_TOKEN;
    if (!token) throw notFound();
    const given = context.switchToHttp().getRequest<Request>().get('authorization') ?? '';
    if (secretsMatch(given, `Bearer ${token}`)) return true;
    throw new Refusal('unauthorized', 'Send PLATEN_METRICS_TOKEN as a bearer token.', {
      status: 401,
    });
  }
}

@Controller('metrics')
@ForMachines(MetricsGuard)
export class MetricsController {
  constructor(private readonly database: Database) {}

  @Get()
  @Header('Content-Type', Registry.PROMETHEUS_CONTENT_TYPE)
  async scrape(): Promise<string> {
    const queue = new Registry();
    const gauge = (name: string, help: string) =>
      new Gauge({ name, help, labelNames: ['task'], registers: [queue] });
    const depths = gauge(
      'platen_queue_depth',
      'Tasks that are due and not yet running, on all instances.',
    );
    const ages = gauge('platen_queue_age_seconds', 'How long the oldest of those has been due.');
    const rows = await this.database.shared.$queryRaw`
      SELECT task_identifier AS task, count(*) FILTER (WHERE waiting)::float8 AS depth,
             coalesce(extract(epoch FROM now() - min(run_at) FILTER (WHERE waiting)), 0)::float8 AS age
      FROM graphile_worker.jobs,
           LATERAL (SELECT run_at <= now() AND locked_at IS NULL AND attempts < max_attempts AS waiting) state
      GROUP BY task`;
    for (const { task, depth, age } of backlog.parse(rows)) {
      depths.set({ task }, depth);
      ages.set({ task }, age);
    }
    return Registry.merge([queue, processMetrics]).metrics();
  }
}
