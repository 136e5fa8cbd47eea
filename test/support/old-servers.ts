import { connect } from 'node:net';
import { Lab } from './lab.ts';
import { tempDir } from './temp-dir.ts';
import { waitFor } from './wait.ts';

export type OldServerKind = 'dhcpd' | 'kea' | 'dnsmasq';

/** The link between the old server and the relay, which no configuration is expected to mention. */
const TRANSIT = { server: '100.64.99.1', relay: '100.64.99.2', prefix: 'fd64:99::' };

/** In the relay's namespace: sends each line of hex, and prints each reply. A relay's port is the server's own. */
const RELAY = `const [type, port, target, serverPort] = process.argv.slice(1);
const socket = require('dgram').createSocket(type).bind(+port, () => { if (type === 'udp4') socket.setBroadcast(true); console.log('up'); });
socket.on('message', (reply) => console.log(reply.toString('hex')));
require('net').createServer((line) => require('readline').createInterface(line).on('line', (hex) => socket.send(Buffer.from(hex, 'hex'), +serverPort, target))).listen(process.env.INPUT);`;

/** These would have the server touch the machine, or wait. They change no answer. */
const NOT_FOR_THE_LAB =
  /^\s*(interface|except-interface|no-dhcp-interface|listen-address|bind-\w+|dhcp-(lease(file)|script|luascript)|log-\S+|pid-file|user|group|enable-(tftp|dbus)|tftp-\S+|resolv-file|read-ethers)\b.*/gm;

/** Starts a real DHCP server on a configuration, in namespaces. Its clients come through a relay, but dnsmasq's are on its link. */
export async function startOldServer(kind: OldServerKind, family: 4 | 6, conf: string) {
  await using cleanup = new AsyncDisposableStack();
  const [folder, lab] = [cleanup.use(tempDir('old')), cleanup.use(new Lab())];
  const [server, relay] = [await lab.host('old'), await lab.host('relay')];
  await lab.link(
    { host: server, addresses: [`${TRANSIT.server}/24`, `${TRANSIT.prefix}1/64`] },
    { host: relay, addresses: [`${TRANSIT.relay}/24`, `${TRANSIT.prefix}2/64`] },
  );
  // The server has no default route, so that its look-ups of names fail at once.
  await relay.ip('route', 'add', 'default', 'dev', 'eth0');
  const isDirect = kind === 'dnsmasq' && family === 4;
  if (kind === 'dhcpd') {
    const own = family === 4 ? 'subnet 100.64.99.0 netmask 255.255.255.0 { }' : `subnet6 ${TRANSIT.prefix}/64 { }`;
    const file = folder.write('conf', `${conf.replace(/ping-check\s+\w+;/g, '')}\nping-check false;\n${own}\n`);
    await server
      .start('dhcpd', [`-${family}`, '-d', '--no-pid', '-cf', file, '-lf', folder.write('leases', ''), 'eth0'])
      .waitForOutput(/Server starting service/);
  } else if (kind === 'kea') {
    const whole = JSON.parse(conf, (key, value) =>
      /^(interface|hooks-libraries|loggers|control-sockets?|multi-threading|hosts-databases?|Logging|Control-agent|DhcpDdns)$/.test(
        key,
      )
        ? undefined
        : value,
    );
    Object.assign(whole[`Dhcp${family}`], {
      'interfaces-config': { interfaces: ['eth0'], ...(family === 4 && { 'dhcp-socket-type': 'udp' }) },
      'lease-database': { type: 'memfile', persist: false },
      ...(family === 6 && { 'server-id': { type: 'LL', persist: false } }),
    });
    const env = { KEA_PIDFILE_DIR: folder.path, KEA_LOCKFILE_DIR: folder.path };
    await server
      .start(`kea-dhcp${family}`, ['-c', folder.write('conf', JSON.stringify(whole))], { env })
      .waitForOutput(/_STARTED/);
  } else {
    const file = folder.write('conf', conf.replace(NOT_FOR_THE_LAB, ''));
    await server
      .start('dnsmasq', ['-d', '-C', file, '--no-ping', '--no-hosts', '--leasefile-ro', '--resolv-file=/dev/null'])
      .waitForOutput(/dnsmasq-dhcp: DHCP/);
  }

  const path = folder.file('input');
  const words =
    family === 6
      ? ['udp6', '547', 'ff02::1:2%eth0', '547']
      : ['udp4', ...(isDirect ? ['68', '255.255.255.255'] : ['67', TRANSIT.server]), '67'];
  const sender = relay.start(process.execPath, ['-e', RELAY, ...words], { env: { INPUT: path } });
  await sender.waitForOutput(/^up/);
  const input = connect(path);
  cleanup.defer(() => void input.destroy());

  const kept = cleanup.move();
  return {
    isDirect,
    /** Gives the relay, or the server that has none, an address on the clients' network. */
    async attach(address: string) {
      if (isDirect) {
        await server.ip('-4', 'address', 'flush', 'dev', 'eth0');
        await server.ip('address', 'add', address, 'dev', 'eth0');
        await server.ip('route', 'add', 'default', 'dev', 'eth0');
      } else if (family === 4)
        await Promise.all([
          relay.ip('address', 'add', address, 'dev', 'lo'),
          server.ip('route', 'add', address, 'via', TRANSIT.relay),
        ]);
    },
    /** Silence can be told only by waiting, so the wait is short where silence is what is expected. */
    async ask(packet: Buffer, expectsAnswer: boolean): Promise<Buffer | undefined> {
      const lines = () => sender.stdout.split('\n').slice(0, -1);
      const taken = lines().length;
      input.write(`${packet.toString('hex')}\n`);
      const reply = await waitFor(() => lines()[taken], {
        what: 'a reply',
        timeoutMs: expectsAnswer ? 4000 : 120,
        intervalMs: 2,
      }).catch(() => undefined);
      return reply === undefined ? undefined : Buffer.from(reply, 'hex');
    },
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}
