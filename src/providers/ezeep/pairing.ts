import { z } from 'zod';
import { MINUTE } from '../../platform/time.js';
import type { PairingAdapter } from '../oauth/pairing-adapter.js';
import { errorCodeOf } from '../oauth/token-endpoint.js';
import { tokensFrom } from '../oauth/tokens.js';
import { readReply, rejected } from '../provider-error.js';
import { webUrl } from '../schemas.js';

const pairReply = z.object({
  pairing_code: z.string().min(1).max(200),
  auth_url: webUrl.max(1000),
});

export const ezeepPairing: PairingAdapter = {
  modes: [
    { value: 'user', label: 'As me, with my printers' },
    { value: 'device', label: 'As a device of the ezeep organization' },
  ],

  async start(endpoint, { client, mode, deviceId }) {
    const pairUrl = `${client.origin('EZEEP_ACCOUNT_URL')}/oauth/pair/`;
    const fields = { mode, scope: 'printing', ...(mode === 'device' && { hardware_id: deviceId }) };
    // ezeep's documentation asks for a form, and its example sends JSON.
    let reply = await endpoint.post(pairUrl, fields);
    if (reply.status === 400 || reply.status === 415) {
      reply = await endpoint.post(pairUrl, fields, { asJson: true });
    }
    // With no sign-in yet, a refusal is of the client.
    if (!reply.ok) throw endpoint.refusalIn(reply, { hasSignIn: false });
    const { pairing_code: code, auth_url: url } = readReply('ezeep', reply, pairReply);
    // ezeep states neither an interval nor an expiry.
    return { userCode: code, deviceCode: code, url, intervalMs: 3000, lifetimeMs: 10 * MINUTE };
  },

  async poll(endpoint, { deviceCode }) {
    const reply = await endpoint.post(endpoint.facts.tokenUrl, {
      grant_type: 'pairing_code',
      pairing_code: deviceCode,
      scope: 'printing',
    });
    const tokens = tokensFrom(reply.json());
    if (tokens) return tokens;
    // What ezeep says while it waits is undocumented, so only a plain no ends the wait early.
    const code = errorCodeOf(reply.json());
    if (code === 'access_denied') {
      throw rejected('The pairing was declined at ezeep.');
    }
    return code === 'slow_down' ? code : 'pending';
  },
};
