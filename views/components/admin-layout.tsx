import type { ComponentProps } from 'preact';
import { useOrgPath } from '../frame.js';
import { Layout } from './layout.js';
import { NavLink } from './site-header.js';

const SECTIONS = [
  ['printers', 'Printers'],
  ['agents', 'Agents'],
  ['providers', 'Providers'],
  ['members', 'Members'],
  ['sso', 'Single sign-on'],
  ['certificates', 'Certificates'],
  ['policy', 'Print policy'],
  ['sources', 'Sources'],
  ['folders', 'Watched folders'],
  ['partners', 'Partners'],
  ['deliveries', 'Deliveries'],
  ['usage', 'Usage'],
  ['audit', 'Audit log'],
] as const;

export function AdminLayout(props: ComponentProps<typeof Layout>) {
  const admin = `${useOrgPath()}/admin`;
  const aside = (
    <nav class="aside" aria-label="Admin">
      <NavLink href={admin} label="Overview" exact />
      {SECTIONS.map(([path, label]) => (
        <NavLink href={`${admin}/${path}`} label={label} />
      ))}
    </nav>
  );
  return <Layout {...props} aside={aside} styles={['admin.css', ...(props.styles ?? [])]} />;
}
