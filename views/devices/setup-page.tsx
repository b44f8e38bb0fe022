import type { VNode } from 'preact';
import type { Setup } from '../../src/devices/setup.js';
import { Layout } from '../components/layout.js';
import { Notice } from '../components/notice.js';
import { Copyable, Facts } from '../components/values.js';
import { useOrgPath } from '../frame.js';

interface Guide {
  /** As `systemOf` names it. */
  system: string;
  title: string;
  steps: (setup: Setup) => VNode;
}

const GUIDES: Guide[] = [
  {
    system: 'Windows',
    title: 'Windows',
    steps: ({ powerShell }) => (
      <Copyable label="Paste this into PowerShell, run as administrator" value={powerShell} />
    ),
  },
  {
    system: 'macOS',
    title: 'Mac',
    steps: (setup) => (
      <>
        <Copyable label="Paste this into Terminal" value={setup.lpadmin} />
        {/* Safari on an iPad says that it runs on a Mac. */}
        <p class="hint">On an iPad, use the profile under “iPhone and iPad”.</p>
      </>
    ),
  },
  {
    system: 'iOS',
    title: 'iPhone and iPad',
    steps: (setup) => (
      <>
        <p>
          <a class="button" href={setup.profilePath}>
            Download the profile
          </a>
        </p>
        <p>
          Download it in Safari on that device. Then open Settings, tap{' '}
          <strong>Profile Downloaded</strong>, and tap <strong>Install</strong>.
        </p>
      </>
    ),
  },
  {
    system: 'Android',
    title: 'Android',
    steps: ({ address }) => (
      <>
        <ol>
          <li>On Wi-Fi, open Settings and search for Printing.</li>
          <li>Open Default Print Service, and choose Add printer from its menu.</li>
          <li>Choose Add printer by IP address, and paste the whole address.</li>
        </ol>
        <Copyable label="Address to paste" value={address} />
      </>
    ),
  },
  {
    system: 'ChromeOS',
    title: 'ChromeOS',
    steps: ({ label, parts }) => (
      <>
        <p>Open Settings, search for Printers, choose Add printer, and enter:</p>
        <Facts
          facts={[
            ['Name', label],
            ['Address', parts.host],
            ['Protocol', `Internet Printing Protocol (${parts.isSecure ? 'IPPS' : 'IPP'})`],
          ]}
        />
        <Copyable label="Queue" value={parts.path} />
      </>
    ),
  },
  {
    system: 'Linux',
    title: 'Linux',
    steps: ({ lpadmin }) => (
      <Copyable label="Paste this into a terminal, after sudo if it is refused" value={lpadmin} />
    ),
  },
];

export function SetupPage(props: { name: string; setup: Setup; system: string | undefined }) {
  const { name, setup, system } = props;
  const own = GUIDES.find((guide) => guide.system === system);
  return (
    <Layout title={`Set up “${name}”`} lead={`This adds the printer “${setup.label}”.`}>
      <Notice tone="warn">
        Do this now: the address is shown only once. Keep it to yourself, since whoever has it can
        print as you.
      </Notice>
      {own && (
        <section class="card">
          <h2>{own.title}</h2>
          {own.steps(setup)}
        </section>
      )}
      <h2>{own ? 'Other systems' : 'Choose your system'}</h2>
      <ul class="card rows">
        {GUIDES.filter((guide) => guide !== own).map(({ title, steps }) => (
          <li>
            <details>
              <summary>{title}</summary>
              {steps(setup)}
            </details>
          </li>
        ))}
      </ul>
      <Copyable label="The device’s address, for any other IPP client" value={setup.address} />
      <div class="actions">
        <a class="button primary" href={`${useOrgPath()}/devices`}>
          Done
        </a>
      </div>
    </Layout>
  );
}
