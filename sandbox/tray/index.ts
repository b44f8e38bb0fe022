import { Refusal, startHost } from '../kit/index.js';
import { isRaster, pictureOf, rasterPages } from './raster.js';
import { type Link, trayPage } from './tray-page.js';
import type { Tray } from './tray.js';

export { Tray, Upload } from './tray.js';

export interface TrayPageOptions {
  tray: Tray;
  port?: number;
  /** The other stand-ins' pages. */
  links?: Link[];
}

/** Serves the page that shows a tray. Tests that only read `tray.items` do not need it. */
export async function startTray({ tray, port, links = [] }: TrayPageOptions) {
  const { origin, routes, close } = await startHost(port);
  routes.get('/', (_req, res) => res.send(trayPage(tray.items, links)));
  routes.get('/items/:id', (req, res) => {
    const item = tray.items.find(({ id }) => id === req.params.id);
    const bytes = item?.bytes;
    if (!bytes) throw new Refusal(404, 'The tray does not hold this document.');
    if ('download' in req.query) res.attachment(item.jobName);
    res.type(item.mediaType).set('X-Content-Type-Options', 'nosniff').send(bytes);
  });
  routes.get('/items/:id/pages/:number', async (req, res) => {
    const item = tray.items.find(({ id }) => id === req.params.id);
    const number = Number(req.params.number);
    const bytes = item && isRaster(item.mediaType) && number <= item.pages && item.bytes;
    for (const page of bytes ? rasterPages(bytes) : []) {
      if (page.number === number) return res.type('png').send(await pictureOf(page));
    }
    throw new Refusal(404, 'The tray does not hold this page.');
  });
  return { url: origin, close };
}
