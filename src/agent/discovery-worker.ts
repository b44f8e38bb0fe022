// The thread of `discoverPrinters`.
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort } from 'node:worker_threads';
import { Bonjour } from 'bonjour-service';

const LISTEN_MS = 3000;

const bonjour = new Bonjour();
const browsers = ['ipps', 'ipp'].map((scheme) => ({
  scheme,
  found: bonjour.find({ type: scheme }),
}));
await sleep(LISTEN_MS);
parentPort?.postMessage(
  browsers.flatMap(({ scheme, found }) =>
    found.services.map((service) => {
      const txt: unknown = service.txt;
      return { scheme, addresses: service.addresses, port: service.port, txt };
    }),
  ),
);
