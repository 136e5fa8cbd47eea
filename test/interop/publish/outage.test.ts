import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { beforeEach, expect, test } from 'vitest';
import { type Carrier, Client4, macOf } from '../../support/dhcp-packets.ts';
import type { DnsTarget } from '../../support/dns-target.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';
import { FORWARD, KEY, KEY_SCRIPT, named, recordsOn, startPeer, withoutMarks } from '../../support/publishing.ts';
import { serve } from '../../support/serve.ts';

beforeEach((context) => needs(context, 'dig', 'named', 'linux'));

const ZONES = [FORWARD, '36.5.10.in-addr.arpa.', '37.5.10.in-addr.arpa.'];
const LEASES = 300;
/** The longest that the engine may take, from a server's return to the last name. */
const CATCH_UP = { timeout: 40_000, interval: 250 };

const namesOn = async (server: DnsTarget) => withoutMarks(await recordsOn(server, ZONES)).sort();

/** A real process that takes relayed DHCP on loopback, and clients that reach it through a socket. */
async function dhcpServer(settings: string) {
  const port = await freePort();
  const server = await serve(
    `${KEY_SCRIPT}
    dhcp-dns-update main create forward-zone-name=${FORWARD} server-addr=127.0.0.1 server-key=${KEY.name} ${settings}
    policy default set dns-update-config=main
    scope lan create 10.5.36.0/23
    scope lan addRange 10.5.36.10 10.5.37.250
    dhcp set interfaces=lo`,
    { args: ['--dhcp-port', String(port)] },
  );
  const carry: Carrier = async (_, packet) => {
    const socket = createSocket('udp4');
    try {
      await new Promise((resolve) => socket.send(packet, port, '127.0.0.1', resolve));
      const isRelease = packet.includes(Buffer.from([53, 1, 7]), 240);
      return isRelease ? undefined : (await once(socket, 'message', { signal: AbortSignal.timeout(20_000) }))[0];
    } finally {
      socket.close();
    }
  };
  const clients: Client4[] = [];
  return Object.assign(server, {
    clients,
    async join(count: number) {
      for (const end = clients.length + count; clients.length < end;) {
        const index = clients.length;
        clients.push(new Client4(carry, { mac: macOf(index), hostName: `pc${index}`, relay: '10.5.36.1' }));
        await clients[index].join();
      }
    },
    live: () =>
      named(
        Object.fromEntries(clients.flatMap(({ address, settings }) => (address ? [[address, settings.hostName]] : []))),
      ),
    async crash() {
      await server.process.kill('SIGKILL');
      await server.start();
    },
  });
}

test('leases granted while BIND is down are all named after kill -9 and its return', { timeout: 180_000 }, async () => {
  await using bind = await startPeer('bind', ZONES);
  await using server = await dhcpServer(`server-port=${bind.port}`);
  await bind.halt();
  await server.join(LEASES);
  await server.crash();
  await expect
    .poll(() => server.run('dhcp', 'pending'))
    .toMatchObject({ pending: LEASES, groups: [{ code: 'server-down', count: LEASES }] });

  await bind.resume();
  expect(server.live()).toHaveLength(2 * LEASES);
  await expect.poll(() => namesOn(bind), CATCH_UP).toEqual(server.live());
  expect(await server.run('dhcp', 'audit')).toMatchObject({ checked: LEASES, findings: [], unchecked: [] });
});

test(
  'the backup serves while the main is down, and both are right after kill -9 and its return',
  { timeout: 180_000 },
  async () => {
    await using main = await startPeer('bind', ZONES);
    await using backup = await startPeer('bind', ZONES);
    await using server = await dhcpServer(
      `server-port=${main.port} backup-server-addr=127.0.0.1 backup-server-port=${backup.port} backup-server-key=${KEY.name}`,
    );
    await server.join(50);
    await expect.poll(() => namesOn(main)).toEqual(server.live());

    await main.halt();
    await server.join(LEASES - 50);
    for (const client of server.clients.slice(40, 60)) await client.release();
    await expect.poll(() => namesOn(backup), CATCH_UP).toEqual(server.live());
    await server.crash();

    await main.resume();
    for (const client of [...server.clients.slice(0, 10), ...server.clients.slice(-10)]) await client.release();
    await expect.poll(() => namesOn(main), CATCH_UP).toEqual(server.live());
    await expect.poll(() => namesOn(backup)).toEqual(server.live());
  },
);
