import type { PrinterPageData } from '../../../src/admin/printers/printer-pages.service.js';
import { AdminLayout } from '../../components/admin-layout.js';
import { ActionButton } from '../../components/form.js';
import { Badge, Notice } from '../../components/notice.js';
import { count, Facts, Time } from '../../components/values.js';
import { useOrgPath } from '../../frame.js';
import { StatusBadge } from '../../printing/status-badge.js';
import { ActionRow } from '../action-row.js';
import { BackSides } from './back-sides.js';
import { Level, Marks } from './printer-parts.js';
import { SettingsForm } from './settings-form.js';

export type PrinterProps = PrinterPageData & { path: string };

export function PrinterPage({ isNew, ...data }: PrinterPageData & { isNew: boolean }) {
  const { printer, abilities, format } = data;
  const list = `${useOrgPath()}/admin/printers`;
  const props = { ...data, path: `${list}/${printer.id}` };
  return (
    <AdminLayout title={printer.name} lead={printer.location} styles={['printers.css']}>
      {isNew && <Notice tone="good">Added. Print a test page to see that paper comes out.</Notice>}
      {printer.newCertificate && <NewCertificate {...props} fingerprint={printer.newCertificate} />}
      <Status {...props} isNew={isNew} />
      <SettingsForm {...props} />
      {data.backSides.length > 0 && <BackSides {...props} />}
      <section class="card free-text">
        <h2>What it can do</h2>
        <Facts
          facts={[
            ...abilities,
            ['Copies', `Up to ${printer.capabilities.maxCopies}`],
            ['Sent as', format],
          ]}
        />
      </section>
      <Actions {...props} />
      <a href={list}>All printers</a>
    </AdminLayout>
  );
}

function NewCertificate({ printer, path, fingerprint }: PrinterProps & { fingerprint: string }) {
  return (
    <section class="card">
      <h2>Its certificate has changed</h2>
      <p>
        A printer makes a new one after a reset or an update. But another device may have taken its
        address, so Platen sends it nothing. Trust the new SHA-256 fingerprint if the printer’s own
        settings or network report show the same. Waiting jobs then go on.
      </p>
      <Facts
        facts={[
          ['Trusted', printer.certificate ? <code>{printer.certificate}</code> : 'One from a CA'],
          ['New', <code>{fingerprint}</code>],
        ]}
      />
      <ActionButton
        action={`${path}/trust`}
        hidden={{ fingerprint }}
        label="Trust the new certificate"
        tone="primary"
      />
    </section>
  );
}

function Status(props: PrinterProps & { isNew: boolean }) {
  const { printer, accounts, lastJob, requestKey, path } = props;
  const { state, supplies, ippProfile, checkedAt, certificate } = printer;
  const org = useOrgPath();
  const stateFact = (
    <>
      <Badge tone={state.tone}>{state.label}</Badge> <Marks printer={printer} />
      {state.detail && (
        <div>
          {state.detail} {state.link && <a href={org + state.link.path}>{state.link.label}</a>}
        </div>
      )}
      {checkedAt && (
        <small>
          Checked <Time at={checkedAt} />
        </small>
      )}
    </>
  );
  const lastJobFact = lastJob && (
    <>
      <StatusBadge status={lastJob.status} /> {lastJob.name}
      <small>
        {lastJob.requesterName}, <Time at={lastJob.createdAt} />. {lastJob.reason}
      </small>
    </>
  );
  const levels = supplies.map((supply) => (
    <div>
      <Level supply={supply} /> <span class="muted">{supply.name}</span>
    </div>
  ));
  return (
    <section class="card free-text">
      <Facts
        facts={[
          ['State', stateFact],
          ['Toner', levels.length > 0 && levels],
          ['Last job', lastJobFact ?? 'None'],
          ['Model', ippProfile?.model],
          ['Reached through', printer.reachedBy],
          [accounts.length > 1 ? 'Accounts' : 'Account', accounts.join(' · ')],
          ['Address', ippProfile && <code>{printer.vendorId}</code>],
          ['Certificate', !printer.newCertificate && certificate && <code>{certificate}</code>],
        ]}
      />
      <div class="actions">
        {!printer.holdsJobs && (
          <ActionButton
            action={`${path}/test-page`}
            hidden={{ requestKey }}
            label="Print a test page"
            tone={props.isNew ? 'primary' : 'plain'}
          />
        )}
        {!printer.agentId && <ActionButton action={`${path}/check`} label="Check now" />}
      </div>
      {printer.holdsJobs && (
        <p class="hint pull-queue">
          Only the connected account can release a pull queue’s jobs, so it has no test page.
          Members see it only through a connection of their own.
        </p>
      )}
    </section>
  );
}

function Actions({ printer, openJobs, folders, path }: PrinterProps) {
  const { name, isDefault, isDirect, hidden, holdsJobs, addedByOperator } = printer;
  const removal = [
    `Its open jobs (${openJobs === 0 ? 'none' : openJobs} now) end: as failed if they were not sent, otherwise as unconfirmed.`,
    folders.length > 0
      ? `The files of ${count(folders.length, 'watched folder')} (${folders.map((it) => it.name).join(', ')}) wait up to 3 days for you to choose another printer.`
      : 'No watched folder prints on it.',
    addedByOperator && 'The operator added it, and you may not be able to add it again.',
  ];
  if (holdsJobs) return null;
  return (
    <ul class="card rows">
      {!hidden && (
        <ActionRow
          title={isDefault ? 'This is the default printer' : 'Default printer'}
          effect="The print page starts with it for members who have not printed yet. Only one printer is the default."
        >
          <ActionButton
            action={`${path}/default`}
            hidden={{ isDefault: isDefault ? 'off' : 'on' }}
            label={isDefault ? 'Have no default' : 'Make it the default'}
          />
        </ActionRow>
      )}
      <ActionRow title="Poster" effect="A QR code to hang by the printer, for releasing held jobs.">
        <a class="button" href={`${path}/poster`}>
          Open the poster
        </a>
      </ActionRow>
      {isDirect && (
        <ActionRow title="Remove" effect={removal.filter(Boolean).join(' ')}>
          <ActionButton
            action={`${path}/remove`}
            label="Remove printer"
            tone="danger"
            confirm={`Remove ${name}? Its open jobs end.`}
          />
        </ActionRow>
      )}
    </ul>
  );
}
