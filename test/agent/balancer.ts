import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { createServer as createTlsServer, type ServerOptions } from 'node:https';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

type Match = (exchange: { path: string; method?: string }) => boolean;
type Side = 'request' | 'reply';

export const pollWith = (wanted: string) =>
  ({ side: 'reply', path: /poll$/, method: wanted }) as const;
export const answerTo = (wanted: string) =>
  ({ side: 'request', path: /answer$/, method: wanted }) as const;
export const download = { side: 'request', path: /document$/, method: 'stage' } as const;

/** Stands between an agent and a portal's instances, which it takes in turn. It can hold a message up. */
export async function startBalancer(origins: string[], tls?: ServerOptions) {
  const methods = new Map<string, string>();
  const traps: { side: Side; matches: Match; spring: (go: (isPassed: boolean) => void) => void }[] =
    [];
  /** The first chunk of each download. */
  const downloaded: string[] = [];
  let turn = 0;

  /** Resolves to whether the message goes on. */
  function passes(side: Side, path: string, method?: string) {
    const index = traps.findIndex((it) => it.side === side && it.matches({ path, method }));
    return index < 0 || new Promise<boolean>(traps.splice(index, 1)[0].spring);
  }

  async function handle(request, response) {
    const { url: path, headers } = request;
    try {
      const body = await buffer(request);
      if (!(await passes('request', path, methods.get(path.split('/').at(-2)))))
        throw new Error('Dropped');
      const upstream = forward(origins[turn++ % origins.length] + path, {
        method: 'POST',
        headers,
        agent: false,
      });
      upstream.on('error', () => response.destroy());
      response.on('close', () => upstream.destroy());
      const [reply] = await once(upstream.end(body), 'response');
      reply.on('error', () => response.destroy());
      if (path.endsWith('/document')) reply.once('data', (chunk) => downloaded.push(String(chunk)));
      if (!path.endsWith('/poll'))
        return void reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      const text = String(await buffer(reply));
      for (const call of JSON.parse(text).calls ?? []) {
        methods.set(call.id, call.request.method);
        if (!(await passes('reply', path, call.request.method))) throw new Error('Dropped');
      }
      response.writeHead(reply.statusCode, reply.headers).end(text);
    } catch {
      response.destroy();
    }
  }
  const server = (tls ? createTlsServer(tls, handle) : createServer(handle)).listen(0, '127.0.0.1');
  await once(server, 'listening');

  return {
    url: `${tls ? 'https://localhost' : 'http://127.0.0.1'}:${(server.address() as AddressInfo).port}`,
    downloaded,
    /** Holds the next such message. `reached` resolves once it is held. */
    hold({ side, path, method }: { side: Side; path: RegExp; method: string }) {
      let go: (isPassed: boolean) => void;
      const matches: Match = (it) => path.test(it.path) && it.method === method;
      const reached = new Promise<void>((resolve) => {
        traps.push({ side, matches, spring: (it) => ((go = it), resolve()) });
      });
      return { reached, release: () => go(true), drop: () => go(false) };
    },
    close: () => server.close().closeAllConnections(),
  };
}
