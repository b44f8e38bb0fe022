// The ezeep stand-in in a process of its own, so that its work does not hold up the one that measures.
import { startEzeep } from '../../sandbox/ezeep/index.js';
import { Tray } from '../../sandbox/tray/index.js';

const ezeep = await startEzeep({ tray: new Tray({ hashesOnly: true }), latencyMs: 50 });
const client = ezeep.oauth.addClient();
ezeep.oauth.addRedirectUri(client.id, process.argv[2]);

// A fault that never strikes, and so sees every print call.
ezeep.faults.delay('Print', 0, {
  times: Infinity,
  only: ({ body, at }) => {
    process.send!({ key: `printed ${(body as { alias: string }).alias}`, value: at.getTime() });
    return false;
  },
});

process.on('message', async ({ key, url, organization }) => {
  process.send!({
    key,
    value: await ezeep.oauth.approve(url, ezeep.addOrganization(organization).admin),
  });
});
process.on('disconnect', () => process.exit());
process.send!({
  key: 'ready',
  value: { urls: ezeep.urls, environment: ezeep.environment, client },
});
