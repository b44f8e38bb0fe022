import type { Concern } from '../../src/admin/overview/concerns.js';
import type { Overview } from '../../src/admin/overview/overview.service.js';
import type { ProviderHealth } from '../../src/admin/overview/provider-health.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Badge, Notice } from '../components/notice.js';
import { count } from '../components/values.js';
import { useOrgPath } from '../frame.js';
import { Checklist } from './checklist.js';

const CONNECTIONS_SHOWN = 5;

export function OverviewPage({ overview }: { overview: Overview }) {
  const { concerns, providers, printers, progress, signInUrl } = overview;
  const admin = `${useOrgPath()}/admin`;
  return (
    <AdminLayout title="Overview">
      {concerns.length > 0 ? (
        <Concerns concerns={concerns} />
      ) : (
        progress.colleagueHasPrinted && <Notice tone="good">Nothing needs your attention.</Notice>
      )}
      <Checklist overview={overview} />

      {providers.length > 0 && (
        <>
          <h2>Providers and connections</h2>
          <ul class="card rows">
            {providers.map((provider) => (
              <ProviderRow {...provider} />
            ))}
          </ul>
        </>
      )}
      <p class="spread">
        <span class="hint free-text">Members sign in at {signInUrl}</span>
        <span class="links">
          <a href={`${admin}/printers`}>{count(printers, 'printer')}</a>
          <a href={`${admin}/jobs`}>All jobs</a>
          <a href={`${admin}/usage`}>Usage</a>
        </span>
      </p>
    </AdminLayout>
  );
}

function Concerns({ concerns }: { concerns: Concern[] }) {
  const org = useOrgPath();
  return (
    <section class="card">
      <h2>Needs attention</h2>
      <ul class="rows">
        {concerns.map(({ tone, title, detail, link }) => (
          <li class="spread">
            <div class="explanation">
              {tone === 'bad' && (
                <>
                  <Badge tone="bad">Urgent</Badge>{' '}
                </>
              )}
              <strong>{title}</strong>
              <small>{detail}</small>
            </div>
            {link && (
              <a class="button" href={org + link.path}>
                {link.label}
              </a>
            )}
          </li>
        ))}
      </ul>
    </section>
  );
}

function ProviderRow({ id, name, mode, total, connections }: ProviderHealth) {
  const shown = connections.slice(0, CONNECTIONS_SHOWN);
  return (
    <li>
      <div class="spread">
        <div>
          <a href={`${useOrgPath()}/admin/providers/${id}`}>{name}</a>{' '}
          <span class="hint">{mode} client</span>
        </div>
        {total === 0 ? (
          <Badge>Not connected</Badge>
        ) : connections.some(({ problem }) => problem) ? (
          <Badge tone="warn">Needs reconnecting</Badge>
        ) : (
          <Badge tone="good">Connected</Badge>
        )}
      </div>
      {shown.map(({ accountName, orgWide, connectedBy, problem }) => (
        <small class="free-text">
          {accountName}, {orgWide ? 'org-wide' : `personal to ${connectedBy}`}.{' '}
          {problem && <span class="error">{problem}</span>}
        </small>
      ))}
      {total > shown.length && <small>And {count(total - shown.length, 'more connection')}.</small>}
    </li>
  );
}
