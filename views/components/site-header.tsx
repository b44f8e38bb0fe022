import type { Caller } from '../../src/platform/actor.js';
import { useFrame } from '../frame.js';
import { ActionButton } from './form.js';

export function NavLink({ href, label, exact }: { href: string; label: string; exact?: boolean }) {
  const { path } = useFrame();
  const isCurrent = path === href || (!exact && path.startsWith(`${href}/`));
  return (
    <a href={href} aria-current={isCurrent ? 'page' : undefined}>
      {label}
    </a>
  );
}

export function SiteHeader({ caller }: { caller: Caller | undefined }) {
  const org = `/o/${caller?.slug ?? ''}`;
  return (
    <header class="site-header">
      <a class="brand" href={caller ? `${org}/print` : '/'}>
        <img src="/assets/icon.svg" alt="" width="24" height="24" />
        Platen
        {caller && <span>{caller.organizationName}</span>}
      </a>
      {caller && (
        <>
          <nav aria-label="Main">
            <NavLink href={`${org}/print`} label="Print" />
            <NavLink href={`${org}/jobs`} label="Jobs" />
            <NavLink href={`${org}/scans`} label="Scans" />
            <NavLink href={`${org}/devices`} label="Devices" />
            <NavLink href={`${org}/connections`} label="Connections" />
            {caller.role === 'admin' && <NavLink href={`${org}/admin`} label="Admin" />}
          </nav>
          <div class="account">
            <NavLink href={`${org}/account`} label={caller.name} />
            <ActionButton action={`${org}/logout`} label="Sign out" tone="quiet" />
          </div>
        </>
      )}
    </header>
  );
}
