import { columns } from '../command.js';
import { DEMO_PASSWORD } from './organizations.js';
import type { Link, Notes } from './part.js';

interface Welcome {
  publicUrl: string;
  dataDir: string;
  /** The tray first. */
  links: Link[];
  notes: Notes[];
}

export function welcome({ publicUrl, dataDir, links, notes }: Welcome): string {
  const signIn = (slug: string, label: string) => [
    [label, `${publicUrl}/o/${slug}/login`],
    ['', `member@${slug}.example or admin@${slug}.example`],
  ];
  return [
    `\nThe Platen demo is running at ${publicUrl}`,
    section(`Sign in with the password ${DEMO_PASSWORD} and print. Acme has a printer already:`, [
      ...signIn('acme', 'Acme, on the shared clients'),
      ...signIn('globex', 'Globex, on its own clients'),
    ]),
    section(
      'See what comes out, and work the stand-ins:',
      links.map(({ label, url }) => [label, url]),
    ),
    section(
      'If a page asks for them:',
      notes.flatMap(({ credentials = [] }) => credentials),
    ),
    ...notes.flatMap(({ paragraph }) => paragraph ?? []),
    `Stop it with Ctrl-C. To start afresh, delete ${dataDir}`,
  ].join('\n\n');
}

function section(heading: string, rows: string[][]): string {
  return `${heading}\n${columns(rows.map((row) => ['', ...row]))}`;
}
