import { oauthError, paramsOf, Refusal, StandIn, type StandInOptions } from '../kit/index.js';
import { serveKeycloakRealm } from '../kit/keycloak-realm.js';
import { serveSignedFiles } from '../kit/samples.js';

const SALES = [
  { id: 'k2m9x1', carrier: 'CORREOS', code: 'PQ4F6P0712345' },
  { id: 'p7d3z8', carrier: 'SEUR', code: 'SE99120034' },
  { id: 'w5n4q6', carrier: null, code: null },
];

async function drawLabel(code: string): Promise<Buffer> {
  const { default: sharp } = await import('sharp');
  const bars = [...Buffer.from(code.repeat(3))].map(
    (byte, index) =>
      `<rect x="${80 + index * 16}" y="700" width="${3 + (byte % 4) * 3}" height="300"/>`,
  );
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="800" height="1200" font-family="sans-serif" font-size="56">
    <rect x="10" y="10" width="780" height="1180" fill="#fff" stroke="#000" stroke-width="20"/>
    <text x="80" y="160">Sandbox label</text><text x="80" y="1090">${code}</text>${bars.join('')}</svg>`;
  return sharp(Buffer.from(svg)).jpeg().toBuffer();
}

/** Takes three ports: sign-in, the API, and the carrier's storage. */
export async function startWallapop(options: StandInOptions = {}) {
  const standIn = new StandIn('Wallapop', options);
  const iam = await standIn.host();
  const { origin, routes } = await standIn.host();
  const linkTo = serveSignedFiles(standIn, await standIn.host(), drawLabel);
  const { oauth } = serveKeycloakRealm(standIn, iam, {
    path: '/realms/wallapop-connect',
    pkce: 'required',
    scopes: [],
    refreshSeconds: 180 * 24 * 3600,
    checkToken({ req }) {
      if (!req.get('user-agent')) throw oauthError('forbidden', 'Send a User-Agent', 403);
    },
  });

  const transactions = SALES.map(({ id, carrier, code }) => ({
    id,
    item_ids: [`item-${id}`],
    delivery_status: 'PENDING_DELIVERY_TO_CARRIER',
    carrier,
    carrier_tracking_code: code,
    delivery_label_url: code && linkTo(code),
  }));
  routes.get('/items/limits', standIn.operation('limits'), oauth.bearer(), (_req, res) => {
    res.json({ limits: [] });
  });
  routes.get('/transactions/pending', standIn.operation('pending'), oauth.bearer(), (_req, res) => {
    res.json({ transactions });
  });
  routes.get('/transactions/:id', standIn.operation('transaction'), oauth.bearer(), (req, res) => {
    const found = transactions.find(({ id }) => id === paramsOf(req).id);
    if (!found) throw new Refusal(404);
    res.json(found);
  });

  const urls = { auth: iam.origin, api: origin };
  const environment = { WALLAPOP_AUTH_URL: urls.auth, WALLAPOP_API_URL: urls.api };
  return { ...standIn.controls, oauth, urls, environment };
}
