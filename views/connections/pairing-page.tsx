import type { PairingProgress } from '../../src/connections/pairing/pairing.service.js';
import { Layout } from '../components/layout.js';
import { Notice } from '../components/notice.js';
import { QrCode } from '../components/qr-code.js';
import { Copyable, Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';

export function PairingPage({ pairing }: { pairing: PairingProgress }) {
  const { providerName, status, problem, userCode, url, deadlineAt } = pairing;
  const org = useOrgPath();
  return (
    <Layout title={`Pair with ${providerName}`} width="narrow" live={status === 'waiting'}>
      <div id="pairing" data-live aria-live="polite">
        {status === 'waiting' && (
          <div class="card">
            <p>
              Scan this with your phone, or{' '}
              <a href={url} target="_blank" rel="noreferrer">
                open {providerName} in a new tab
              </a>
              , and approve the code there.
            </p>
            <QrCode text={url} />
            <Copyable label="Code" value={userCode} />
            <p class="hint">
              Waiting for your approval until <Time at={deadlineAt} />.
            </p>
          </div>
        )}
        {status === 'connected' && <Notice tone="good">{providerName} is connected.</Notice>}
        {status === 'failed' && <Notice tone="bad">{problem}</Notice>}
      </div>
      <a href={`${org}/connections`}>Back to Connections</a>
    </Layout>
  );
}
