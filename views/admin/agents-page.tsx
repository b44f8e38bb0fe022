import type { AgentSummary } from '../../src/printing/transports/agents/agents.service.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Input, TextArea } from '../components/fields.js';
import { ActionButton, Form, Submit } from '../components/form.js';
import { Badge, Empty, Notice } from '../components/notice.js';
import { Table } from '../components/table.js';
import { Copyable, Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';

const useAgentsPath = () => `${useOrgPath()}/admin/agents`;

export function AgentsPage({ agents }: { agents: AgentSummary[] }) {
  const lead =
    'An agent is a small program on your office network. It fetches jobs from this portal and gives them to the printers there, so your firewall needs no opening.';
  return (
    <AdminLayout title="Agents" lead={lead}>
      {agents.length === 0 && (
        <Empty title="No agents yet">
          Create one below, and run its command on a computer that stays on.
        </Empty>
      )}
      {agents.map((agent) => (
        <Agent agent={agent} />
      ))}
      <Form action={useAgentsPath()} class="card">
        <h2>Create an agent</h2>
        <Input name="name" label="Name" required hint="Such as the office that it runs in." />
        <TextArea
          name="address"
          label="Printers’ addresses (optional)"
          rows={2}
          hint="One on each line, such as 192.168.1.20. With none, the agent looks for printers, and you approve them here."
        />
        <Submit label="Create" />
      </Form>
    </AdminLayout>
  );
}

function Agent({ agent }: { agent: AgentSummary }) {
  const { id, name, isRevoked, isOnline, lastSeenAt, printers } = agent;
  const path = `${useAgentsPath()}/${id}`;
  return (
    <section class="card">
      <h2>{name}</h2>
      <p>
        <AgentBadge agent={agent} />{' '}
        {lastSeenAt && (
          <>
            Last seen <Time at={lastSeenAt} />.{' '}
          </>
        )}
        {isRevoked && 'Its jobs wait until it has a new token.'}
        {!isRevoked && !isOnline && lastSeenAt && 'Its jobs wait until it is back.'}
        {!isRevoked && !lastSeenAt && 'Run its command, then reload this page.'}
      </p>
      {printers.length > 0 && (
        <Table
          label={`Printers of ${name}`}
          rows={printers}
          columns={[
            ['Printer', (it) => [it.name, it.location].filter(Boolean).join(', ')],
            ['Address', ({ vendorId }) => <code>{vendorId}</code>],
            ['State', (printer) => <PrinterState printer={printer} />],
          ]}
        />
      )}
      {printers.length === 0 && isOnline && (
        <p>It has found no printer yet. The agent’s own output says why.</p>
      )}
      <div class="actions">
        <ActionButton
          action={`${path}/token`}
          hidden={{ issuedAt: agent.tokenIssuedAt.toISOString() }}
          label={isRevoked ? 'Make a new token' : 'Replace the token'}
          confirm={isOnline ? `${name} stops until you give it the new token. Go on?` : undefined}
        />
        {!isRevoked && (
          <ActionButton
            action={`${path}/revoke`}
            label="Revoke the token"
            confirm={`${name} stops at once, and its jobs wait. Go on?`}
          />
        )}
        <ActionButton
          action={`${path}/remove`}
          label="Remove"
          tone="danger"
          confirm={`Remove ${name} and its printers? Jobs that wait for them fail.`}
        />
      </div>
    </section>
  );
}

function AgentBadge({ agent: { isRevoked, isOnline, lastSeenAt } }: { agent: AgentSummary }) {
  if (isRevoked) return <Badge>Revoked</Badge>;
  if (isOnline) return <Badge tone="good">Online</Badge>;
  return lastSeenAt ? <Badge tone="bad">Offline</Badge> : <Badge tone="warn">Not started</Badge>;
}

function PrinterState({ printer }: { printer: AgentSummary['printers'][number] }) {
  const { id, awaitsApproval, hidden, offline, problem } = printer;
  const path = `${useAgentsPath()}/printers/${id}`;
  if (!awaitsApproval) {
    if (offline) return <Badge tone="bad">Offline</Badge>;
    return problem ? <span>{problem}</span> : <Badge tone="good">Ready</Badge>;
  }
  return (
    <div class="actions">
      {hidden ? <Badge>Ignored</Badge> : <Badge tone="warn">Found</Badge>}
      <ActionButton action={`${path}/approve`} label="Approve" />
      {!hidden && <ActionButton action={`${path}/ignore`} label="Ignore" tone="quiet" />}
    </div>
  );
}

export function AgentTokenPage({ token, command }: { token: string; command: string }) {
  return (
    <AdminLayout title="Start the agent">
      <Notice tone="warn">
        Copy the command now. It holds the agent’s token, which is not shown again.
      </Notice>
      <div class="card">
        <p>Run it on a computer that has Platen installed, reaches the printers, and stays on.</p>
        <Copyable label="Command" value={command} />
        <p>
          For an agent that runs as a service, put the token in PLATEN_AGENT_TOKEN and restart it.
        </p>
        <Copyable label="Token" value={token} />
      </div>
      <div class="actions">
        <a class="button primary" href={useAgentsPath()}>
          Back to the agents
        </a>
      </div>
    </AdminLayout>
  );
}
