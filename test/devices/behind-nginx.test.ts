import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { Agent, request } from 'undici';
import { DevicesService } from '../../src/devices/devices.service.js';
import { describeWithNginx, reservePort, startNginx } from '../identity/nginx.js';
import { issue } from '../identity/pki.js';
import { describeWithCups, startCupsd } from '../support/cups.js';
import { makePdf } from '../support/files.js';
import { startPortal, type TestPortal } from '../support/portal.js';
import { until } from '../support/until.js';

describeWithNginx('behind nginx, as documented', () => {
  describeWithCups('cupsd', () => {
    let portal: TestPortal;
    let nginx: Awaited<ReturnType<typeof startNginx>>;
    let certificate: Awaited<ReturnType<typeof issue>>;

    beforeAll(async () => {
      const { port, release } = await reservePort();
      portal = await startPortal({ PUBLIC_URL: `https://127.0.0.1:${port}`, PLATEN_ROLE: 'web' });
      certificate = await issue('Portal', { host: 'print.example.com' });
      await release();
      nginx = await startNginx(port, portal.url, certificate);
    });
    afterAll(() => Promise.all([nginx.close(), portal.close()]));

    test('prints a large document over TLS, and nginx logs no secret, even when Platen is down', async () => {
      const { admin } = await portal.organization();
      const device = { name: 'Laptop', printerId: null, requestKey: 'key' };
      const { address } = await portal.app.get(DevicesService).add(admin.actor, device);
      const cupsd = await startCupsd();
      try {
        await cupsd.addQueue('platen', address);
        await cupsd.lp(
          'platen',
          await makePdf({ padToBytes: 5_000_000 }),
          '-o',
          'raw',
          '-t',
          'Large',
        );
        const stored = `SELECT j.name, status, size > 4000000 AS "isWhole" FROM jobs j JOIN documents d ON d.id = "documentId"`;
        expect(await until(async () => (await portal.sql(stored))[0])).toEqual({
          name: 'Large',
          status: 'held',
          isWhole: true,
        });
        await until(async () => (await cupsd.lpstat('-o')) === '');
      } finally {
        await cupsd.close();
      }

      await portal.closeFirst();
      const connect = { ca: certificate.pem, servername: 'print.example.com' };
      const dispatcher = new Agent({ connect, pipelining: 0 });
      const reply = await request(address.replace('ipp', 'http'), { method: 'POST', dispatcher });
      await reply.body.dump();
      expect(reply.statusCode).toBe(502);
      expect(await nginx.close()).not.toContain('/ipp/');
    });
  });
});
