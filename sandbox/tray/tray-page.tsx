import { page } from '../kit/index.js';
import { isRaster } from './raster.js';
import type { TrayItem } from './tray.js';

export interface Link {
  label: string;
  url: string;
}

const LISTED = 50;
const PICTURED_PAGES = 4;

export function trayPage(items: TrayItem[], links: Link[]): string {
  const newest = items.slice(-LISTED).reverse();
  return page(
    'Platen',
    'Tray',
    <>
      <nav aria-label="Stand-ins">
        {links.map(({ label, url }) => (
          <a key={url} href={url}>
            {label}
          </a>
        ))}
      </nav>
      <p>
        {items.length === 0
          ? 'Nothing has been printed yet. Print something in the portal, then '
          : `${items.length} printed. The newest ${items.length > LISTED ? `${LISTED} are shown` : 'is on top'}; for more, `}
        <a href="/">reload this page</a>.
      </p>
      {newest.map((item) => (
        <Sheet key={item.id} item={item} />
      ))}
    </>,
  );
}

function Sheet({ item }: { item: TrayItem }) {
  const url = `/items/${item.id}`;
  const settings = Object.entries(item.settings).map(
    ([name, value]) => `${name} ${typeof value === 'string' ? value : JSON.stringify(value)}`,
  );
  return (
    <section>
      <h2>{item.jobName}</h2>
      <dl>
        <dt>Printer</dt>
        <dd>{`${item.printer} (${item.vendor})`}</dd>
        <dt>Account</dt>
        <dd>{`${item.account}, ${item.organization}`}</dd>
        <dt>Settings</dt>
        <dd>{settings.join(', ') || 'The printer’s defaults'}</dd>
        <dt>Printed</dt>
        <dd>{new Date(item.printedAt).toUTCString()}</dd>
        <dt>File</dt>
        <dd>
          {`${item.mediaType}, ${item.size.toLocaleString('en')} bytes `}
          <a href={`${url}?download`}>Download</a>
        </dd>
      </dl>
      {item.isPartial && <p role="status">The upload was cut, so only a part was printed.</p>}
      {item.mediaType === 'application/pdf' && (
        <iframe src={`${url}#navpanes=0&view=Fit`} title={item.jobName} loading="lazy" />
      )}
      {isRaster(item.mediaType) ? (
        <RasterPages url={url} count={item.pages} />
      ) : (
        item.mediaType.startsWith('image/') && <img src={url} alt={item.jobName} loading="lazy" />
      )}
    </section>
  );
}

function RasterPages({ url, count }: { url: string; count: number }) {
  const pages = Array.from({ length: Math.min(count, PICTURED_PAGES) }, (_, index) => index + 1);
  return (
    <>
      <nav aria-label="Pages">
        {pages.map((number) => (
          <a key={number} href={`${url}/pages/${number}`}>
            <img src={`${url}/pages/${number}`} alt={`Page ${number}`} loading="lazy" />
          </a>
        ))}
      </nav>
      {count > pages.length && (
        <p class="quiet">{`The first ${pages.length} of ${count} pages.`}</p>
      )}
    </>
  );
}
