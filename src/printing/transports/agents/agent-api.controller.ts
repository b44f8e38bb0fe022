import { Controller, HttpCode, Param, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { z } from 'zod';
import { Refusal } from '../../../platform/errors.js';
import { parseId, parseInput } from '../../../platform/input.js';
import { ForMachines } from '../../../platform/web/access.js';
import { parseJson, readBody } from '../../../platform/web/machine-request.js';
import { AgentPolls } from './agent-polls.js';
import { type AgentCaller, AgentPresence } from './agent-presence.js';
import { AgentPrintersService } from './agent-printers.service.js';
import { AgentGuard, CurrentAgent } from './agent.guard.js';
import { CallNotifications } from './call-notifications.js';
import { DocumentDownloads } from './document-downloads.js';
import {
  AGENT_API,
  answerSchema,
  pollSchema,
  printerCheckSchema,
  printerListSchema,
} from './protocol.js';

/** All that `platen agent run` calls. */
@Controller(AGENT_API.slice(1))
@ForMachines(AgentGuard)
export class AgentApiController {
  constructor(
    private readonly downloads: DocumentDownloads,
    private readonly notifications: CallNotifications,
    private readonly polls: AgentPolls,
    private readonly presence: AgentPresence,
    private readonly printers: AgentPrintersService,
  ) {}

  @Post('poll')
  @HttpCode(200)
  async poll(
    @CurrentAgent() agent: AgentCaller,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ) {
    const gone = new AbortController();
    response.on('close', () => gone.abort());
    const poll = await bodyOf(pollSchema, request, response);
    try {
      return { calls: await this.polls.take(agent, poll, gone.signal) };
    } finally {
      // The agent's next polls would keep this connection, and so the server, open.
      if (this.notifications.shutdown.aborted) response.set('Connection', 'close');
    }
  }

  @Post('calls/:id/document')
  async download(
    @CurrentAgent() agent: AgentCaller,
    @Param('id') givenId: string,
    @Res() response: Response,
  ) {
    const id = parseId(givenId, 'call');
    const document = await this.downloads.claim(agent, id);
    // nginx would otherwise hold back the lines that keep the connection alive.
    response.status(200).type('application/octet-stream').set('X-Accel-Buffering', 'no');
    await this.downloads.send(agent, id, document, response);
  }

  @Post('calls/:id/answer')
  @HttpCode(204)
  async answer(
    @CurrentAgent() agent: AgentCaller,
    @Param('id') id: string,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ) {
    const answer = await bodyOf(answerSchema, request, response);
    await this.polls.answer(agent, parseId(id, 'call'), answer);
  }

  @Post('printers')
  @HttpCode(204)
  async listPrinters(
    @CurrentAgent() agent: AgentCaller,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ) {
    const { uris } = await bodyOf(printerListSchema, request, response);
    await this.printers.keepOnly(agent, uris);
  }

  @Post('reports')
  @HttpCode(204)
  async report(
    @CurrentAgent() agent: AgentCaller,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ) {
    await this.printers.record(agent, await bodyOf(printerCheckSchema, request, response));
  }

  @Post('leave')
  @HttpCode(204)
  leave(@CurrentAgent() agent: AgentCaller) {
    return this.presence.leave(agent);
  }
}

async function bodyOf<T>(schema: z.ZodType<T>, request: Request, response: Response): Promise<T> {
  const body = parseInput(schema, parseJson(await readBody(request, response)));
  // Postgres stores neither a NUL nor half of a surrogate pair, which JSON writes as these escapes.
  if (!/(?<!\\)(?:\\\\)*\\u(?:0000|d[89a-f])/.test(JSON.stringify(body))) return body;
  throw new Refusal(
    'invalid_input',
    'The body holds a NUL character, or text that is not Unicode.',
  );
}
