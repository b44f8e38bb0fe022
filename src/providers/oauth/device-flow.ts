import { z } from 'zod';
import { readReply, rejected } from '../provider-error.js';
import { lenient, webUrl } from '../schemas.js';
import type { PairingAdapter } from './pairing-adapter.js';
import { errorCodeOf } from './token-endpoint.js';

const page = webUrl.max(1000);
const authorization = z.object({
  device_code: z.string().min(1),
  user_code: z.string().min(1).max(200),
  verification_uri: page,
  verification_uri_complete: lenient(page),
  interval: z.coerce.number().positive().max(300).catch(5),
  expires_in: z.coerce.number().positive().catch(600),
});

const ENDINGS = new Map([
  ['access_denied', 'The code was declined.'],
  ['expired_token', 'The code was not approved in time.'],
]);

/** RFC 8628. */
export const deviceFlow: PairingAdapter = {
  modes: [{ value: 'user', label: 'As me' }],

  async start(endpoint) {
    const { deviceUrl, scope, clientId } = await endpoint.resolve();
    const reply = await endpoint.post(deviceUrl, { client_id: clientId, ...(scope && { scope }) });
    if (!reply.ok) throw endpoint.refusalIn(reply);
    const offer = readReply(endpoint.providerName, reply, authorization);
    return {
      userCode: offer.user_code,
      deviceCode: offer.device_code,
      url: offer.verification_uri_complete ?? offer.verification_uri,
      intervalMs: offer.interval * 1000,
      lifetimeMs: offer.expires_in * 1000,
    };
  },

  async poll(endpoint, { deviceCode }) {
    const reply = await endpoint.ask({
      grant_type: 'urn:ietf:params:oauth:grant-type:device_code',
      device_code: deviceCode,
    });
    const code = errorCodeOf(reply.json()) ?? '';
    if (code === 'authorization_pending') return 'pending';
    if (code === 'slow_down') return code;
    const ending = ENDINGS.get(code);
    if (ending) throw rejected(ending);
    return endpoint.read(reply);
  },
};
