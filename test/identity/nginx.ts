import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { describeWith, findProgram } from '../support/programs.js';
import { until } from '../support/until.js';
import type { Issued } from './pki.js';

const executable = findProgram('nginx');

export const describeWithNginx = describeWith('nginx', executable);

/** Keeps a port from other tests until `release`, since nginx cannot choose a free one itself. */
export async function reservePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    release: () => once(server.close(), 'close'),
  };
}

/** Runs the configuration in docs/sign-in.md. */
export async function startNginx(port: number, upstream: string, certificate: Issued) {
  const folder = mkdtempSync(path.join(tmpdir(), 'platen-nginx-'));
  const [, documented] = /```nginx\n(.*?)```/s.exec(readFileSync('docs/sign-in.md', 'utf8')) ?? [];
  const server = documented
    .replace('listen 443', `listen 127.0.0.1:${port}`)
    .replace('http://127.0.0.1:3000', upstream)
    .replaceAll('/etc/platen', folder);
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (it) => `${it}_temp_path ${it};`,
  );
  const files = {
    'server.crt': certificate.pem,
    'server.key': certificate.key,
    // Both logs are on, as in a distribution's own configuration.
    'nginx.conf': `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
      http { access_log access.log; ${scratch.join(' ')} ${server} }`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(path.join(folder, name), text);

  const nginx = spawn(String(executable), ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']);
  let log = '';
  nginx.stderr.on('data', (text) => (log += text));
  const closed = once(nginx, 'close');
  // It writes this file once it is listening.
  await until(() => nginx.exitCode !== null || existsSync(path.join(folder, 'nginx.pid')));
  if (nginx.exitCode !== null) throw new Error(`nginx did not start: ${log}`);
  const stopped = closed.then(() => {
    log += readFileSync(path.join(folder, 'access.log'), 'utf8');
    rmSync(folder, { recursive: true });
  });
  return {
    /** Resolves to all that nginx has logged. */
    async close() {
      nginx.kill();
      await stopped;
      return log;
    },
  };
}
