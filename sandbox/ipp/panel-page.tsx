import express from 'express';
import { formOf, type Host, page } from '../kit/index.js';
import type { Printer } from './operations.js';

const LISTED = 20;
const TROUBLES = new Map([
  ['media-jam-error', { button: 'Jam the paper', state: 'The paper is jammed.' }],
  ['media-empty-error', { button: 'Empty the tray', state: 'The tray is empty.' }],
]);

/** The printer's own page, where a person can stop it and see its jobs. */
export function servePanel({ routes }: Host, printer: Printer): void {
  routes.get('/', (_req, res) => res.send(panelPage(printer)));
  routes.post('/panel', express.urlencoded(), (req, res) => {
    const { trouble = '' } = formOf(req);
    printer.jobs.setTrouble(TROUBLES.has(trouble) ? trouble : undefined);
    res.redirect(303, '/');
  });
}

function panelPage({ settings, jobs, url }: Printer): string {
  const newest = jobs.all().slice(-LISTED).reverse();
  const { trouble } = jobs;
  return page(
    'IPP',
    settings.name,
    <>
      <dl>
        <dt>Address</dt>
        <dd>{url()}</dd>
        <dt>Takes</dt>
        <dd>{`${settings.formats.join(', ')} at ${settings.resolutions.join(' or ')} dpi`}</dd>
      </dl>
      <p role="status">{trouble ? (TROUBLES.get(trouble)?.state ?? trouble) : 'Ready.'}</p>
      <form method="post" action="/panel">
        {trouble ? (
          <button class="primary">Put it right</button>
        ) : (
          [...TROUBLES].map(([reason, { button }]) => (
            <button key={reason} name="trouble" value={reason}>
              {button}
            </button>
          ))
        )}
      </form>
      {newest.length === 0 && <p>No jobs yet.</p>}
      {newest.map(({ id, name, user, state, message }) => (
        <section key={id}>
          <h2>{name}</h2>
          <div>{`Job ${id} from ${user}: ${state}. ${message ?? ''}`}</div>
        </section>
      ))}
    </>,
  );
}
