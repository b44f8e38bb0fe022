import type { ComponentChildren } from 'preact';
import { Submit } from './form.js';

type Query = Record<string, string | number | undefined>;

/** The choice that does not filter. */
export const ANY = { value: '', label: 'Any' };

export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return given.length > 0 ? `${path}?${new URLSearchParams(given).toString()}` : path;
}

interface FilterProps {
  /** The page's own path. A page that answers a form is shown under another. */
  action: string;
  label: string;
  /** The time zone of its dates, which script sets to the viewer's. */
  zone?: string;
  children: ComponentChildren;
}

export function Filter({ action, label, zone, children }: FilterProps) {
  return (
    <form method="get" action={action} class="filter" role="search">
      {zone && (
        <>
          <input type="hidden" name="zone" value={zone} />
          <script type="module" src="/assets/filter-zone.js" />
        </>
      )}
      {children}
      <div class="field">
        <Submit label={label} tone="plain" />
      </div>
    </form>
  );
}

type PageLink = [label: string, href: string | false | null | undefined];

/** Links with no address are left out. */
export function Paging({ links }: { links: PageLink[] }) {
  if (!links.some(([, href]) => href)) return null;
  return (
    <nav class="actions" aria-label="Pages">
      {links.map(
        ([label, href]) =>
          href && (
            <a class="button" href={href}>
              {label}
            </a>
          ),
      )}
    </nav>
  );
}
