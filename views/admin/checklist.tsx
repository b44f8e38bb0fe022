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

function useSteps({ providers, printers, progress, hasSso, signInUrl }: Overview): Step[] {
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
      title: 'Add a printer',
      // A new connection's printers are read later, and some organizations have every member
      // connect an account of their own.
      isDone:
        printers > 0 ||
        connections.some(({ orgWide }) => orgWide) ||
        (connections.length > 0 && progress.colleagueHasPrinted),
      how: (
        <How text="Type a network printer’s host or address, or run an agent on its network. Every member can then print on it.">
          {go('/admin/printers', 'Add a printer')}
          {printing.map((provider) => (
            <ActionButton
              action={`${org}/connections/${provider.id}`}
              hidden={{ orgWide: 'on' }}
              label={`${connectLabel(provider)} for everyone`}
            />
          ))}
        </How>
      ),
    },
    {
      title: 'Print a first page',
      isDone: progress.hasPrinted,
      how: (
        <How text="Any PDF or photo will do, or a printer’s test page. This step is done when the printer has finished.">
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
