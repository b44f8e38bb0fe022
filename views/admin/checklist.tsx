import type { ComponentChildren } from 'preact';
import type { Overview } from '../../src/admin/overview/overview.service.js';
import { ActionButton } from '../components/form.js';
import { Copyable } from '../components/values.js';
import { connectLabel } from '../connections/connect-form.js';
import { useOrgPath } from '../frame.js';

interface Step {
  title: string;
  isDone: boolean;
  how: ComponentChildren;
}

/** Only the next step is open, so that there is always one thing to do. */
export function Checklist({ overview }: { overview: Overview }) {
  const steps = useSteps(overview);
  const next = steps.find(({ isDone }) => !isDone);
  if (!next) return null;
  return (
    <section class="card">
      <div class="spread">
        <h2>Get your organization printing</h2>
        <span class="hint">
          {steps.filter(({ isDone }) => isDone).length} of {steps.length} done
        </span>
      </div>
      <ol class="rows checklist">
        {steps.map((step) => (
          <li
            class={step.isDone ? 'done' : undefined}
            aria-current={step === next ? 'step' : undefined}
          >
            <h3>
              {step.isDone && <span class="visually-hidden">Done: </span>}
              {step.title}
            </h3>
            {step === next && step.how}
          </li>
        ))}
      </ol>
    </section>
  );
}

function useSteps({ providers, printProviders, progress, hasSso, signInUrl }: Overview): Step[] {
  const org = useOrgPath();
  const printing = providers.filter(({ prints }) => prints);
  const connections = printing.flatMap((provider) => provider.connections);
  const hasColleagues = progress.hasInvited || hasSso;
  const go = (path: string, label: string, tone = 'primary') => (
    <a class={`button ${tone}`} href={org + path}>
      {label}
    </a>
  );
  return [
    {
      title: 'Turn on a provider that prints',
      isDone: printing.length > 0,
      how: (
        <How text="Choose the service that your printers are registered with. Its page tells you how to get a client from the provider.">
          {printProviders.map(({ id, name }) => go(`/admin/providers/${id}`, `Set up ${name}`))}
        </How>
      ),
    },
    {
      title: 'Connect your printers',
      // Some organizations have every member connect an account of their own.
      isDone:
        connections.some(({ orgWide }) => orgWide) ||
        (connections.length > 0 && progress.colleagueHasPrinted),
      how: (
        <How text="Sign in at the provider once. Every member can then use that account’s printers, with no account of their own.">
          {printing.map((provider) => (
            <ActionButton
              action={`${org}/connections/${provider.id}`}
              hidden={{ orgWide: 'on' }}
              label={`${connectLabel(provider)} for everyone`}
              tone="primary"
            />
          ))}
        </How>
      ),
    },
    {
      title: 'Print a first page',
      isDone: progress.hasPrinted,
      how: (
        <How text="Any PDF or photo will do. This step is done when the printer has finished.">
          {go('/print', 'Print something')}
          {!hasColleagues && go('/admin/members', 'Invite colleagues first', 'quiet')}
        </How>
      ),
    },
    {
      title: 'Let your colleagues in',
      isDone: hasColleagues,
      how: (
        <How text="Send each a link, or let them sign in with the account that they use at work.">
          {go('/admin/members', 'Invite a colleague')}
          {go('/admin/sso', 'Set up single sign-on', 'plain')}
        </How>
      ),
    },
    {
      title: 'See a colleague’s first page come out',
      isDone: progress.colleagueHasPrinted,
      how: (
        <>
          <p class="muted">
            {hasSso
              ? 'Send them this address.'
              : 'Their invitation signs them in. After that, they use this address.'}
          </p>
          <Copyable label="Your sign-in page" value={signInUrl} />
        </>
      ),
    },
  ];
}

function How({ text, children }: { text: string; children: ComponentChildren }) {
  return (
    <>
      <p class="muted">{text}</p>
      <div class="actions">{children}</div>
    </>
  );
}
