// Run under `unshare --net`: an office network with advertised printers, and an agent on it.
// Its only ways out are Unix sockets, which the test connects to the portal and the stand-ins.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { pipeline } from 'node:stream';
import { Bonjour } from 'bonjour-service';

const { address, bridges, services, command } = JSON.parse(process.argv[2]);

if (Object.keys(networkInterfaces()).length > 0) throw new Error('This network is not a new one.');
for (const step of [
  'link set lo up',
  'link add office type veth peer name switch',
  `address add ${address}/24 dev office`,
  'link set switch up',
  'link set office up',
  'route add default dev office',
]) {
  execFileSync('ip', step.split(' '));
}

for (const { port, path } of bridges) {
  const bridge = (socket) => pipeline(socket, connect(path), socket, () => undefined);
  await once(createServer(bridge).listen(port, '0.0.0.0'), 'listening');
}

const bonjour = new Bonjour();
for (const { advertises, ...config } of services) {
  const service = bonjour.publish({ ...config, host: `${config.port}.local`, disableIPv6: true });
  // The library would advertise this machine's own addresses.
  const records = service.records();
  service.records = () =>
    records.map((it) => (it.type === 'A' ? { ...it, data: advertises ?? address } : it));
  await once(service, 'up');
}

const agent = spawn(process.execPath, command, { stdio: 'inherit' });
process.on('SIGTERM', () => agent.kill('SIGKILL'));
await once(agent, 'exit');
process.exit();
