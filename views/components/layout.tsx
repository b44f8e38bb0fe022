import type { ComponentChildren } from 'preact';
import { useFrame } from '../frame.js';
import { Notice } from './notice.js';
import { SiteHeader } from './site-header.js';

interface LayoutProps {
  title: string;
  /** One sentence under the title. */
  lead?: ComponentChildren;
  width?: 'narrow' | 'normal' | 'wide';
  /** Navigation within a section, shown beside the page. */
  aside?: ComponentChildren;
  /** File names in `views/assets`. */
  scripts?: string[];
  styles?: string[];
  /** Keeps the parts marked `data-live` current. Without script, the whole page reloads. */
  live?: boolean;
  children?: ComponentChildren;
}

export function Layout({ title, lead, width = 'normal', aside, live, ...props }: LayoutProps) {
  const { caller, notice, refused } = useFrame();
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{`${refused ? 'Error: ' : ''}${title} · Platen`}</title>
        <link rel="icon" href="/assets/icon.svg" />
        <link rel="apple-touch-icon" href="/assets/icon-maskable.png" />
        {caller && <link rel="manifest" href={`/o/${caller.slug}/manifest.webmanifest`} />}
        {['platen.css', ...(props.styles ?? [])].map((name) => (
          <link rel="stylesheet" href={`/assets/${name}`} />
        ))}
        {['platen.js', ...(props.scripts ?? [])].map((name) => (
          <script type="module" src={`/assets/${name}`} />
        ))}
        {live && !refused && (
          <noscript>
            <meta http-equiv="refresh" content="10" />
          </noscript>
        )}
      </head>
      <body data-watching={live ? '' : undefined}>
        <a class="skip" href="#main">
          Skip to content
        </a>
        <SiteHeader caller={caller} />
        <div class={`page ${aside ? 'with-aside' : width}`}>
          {aside}
          <main id="main">
            <h1>{title}</h1>
            {lead && <p class="lead">{lead}</p>}
            {notice && <Notice tone={notice.tone}>{notice.text}</Notice>}
            {refused && <Notice tone="bad">{refused.message}</Notice>}
            {props.children}
          </main>
        </div>
      </body>
    </html>
  );
}
