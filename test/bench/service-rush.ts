import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildServerPackage, makeDebian, Guest, makeDisk } from '../support/guest.ts';
import { tempDir } from '../support/temp-dir.ts';

const CLIENTS = 3000;
const SITE = `scope all create 127.0.0.0/16 ranges=127.0.1.0-127.0.99.0
dhcp set interfaces=lo offer-timeout=10m`;

/** Runs in the guest. A relay sends every DISCOVER at once, takes each offer, and never asks again. */
const RUSH = `const socket = require('dgram').createSocket({ type: 'udp4', recvBufferSize: 2 ** 23 });
const RELAY_SOURCE_PORT = [82, 2, 19, 0];
const packet = (client, type, more = []) => {
  const bytes = Buffer.alloc(300);
  bytes.set([1, 1, 6, 1]);
  bytes.writeUInt32BE(client, 4);
  bytes.set([127, 0, 0, 2, 2, 0], 24);
  bytes.writeUInt32BE(client, 30);
  bytes.set([99, 130, 83, 99, 53, 1, type, ...more, ...RELAY_SOURCE_PORT, 255], 236);
  return bytes;
};
let [offers, leases, idle] = [0, 0, setTimeout(() => process.exit(console.log(offers, leases)), 30000)];
socket.on('message', (reply) => {
  idle.refresh();
  if (reply[reply.indexOf(Buffer.from([53, 1]), 240) + 2] === 5) return leases++;
  offers++;
  socket.send(packet(reply.readUInt32BE(4), 3, [50, 4, ...reply.subarray(16, 20), 54, 4, 127, 0, 0, 1]), 67, '127.0.0.1');
});
const first = Number(process.argv[2]);
socket.bind(1067, '127.0.0.2', () => { for (let client = first; client < first + ${CLIENTS}; client++) socket.send(packet(client, 1), 67, '127.0.0.1'); });`;

/** The same rush under the packaged unit, with and without its step that raises the limit on receive buffers. */
export async function serviceRush() {
  using folder = tempDir('rush');
  const [deb, root] = await Promise.all([buildServerPackage(folder.path), makeDebian(folder)]);
  cpSync(deb, join(root, 'root/server.deb'));
  writeFileSync(join(root, 'root/rush.cjs'), RUSH);
  writeFileSync(join(root, 'root/site'), SITE);
  await using guest = new Guest(await makeDisk(folder, root));
  await guest.booted();
  const usualLimit = await guest.mustRun('cat /proc/sys/net/core/rmem_max');
  await guest.mustRun('dpkg --install /root/server.deb; nameplate batch /root/site');
  console.log(`${CLIENTS} clients at once, under systemd in an emulated guest, with no second try`);
  const rush = async (title: string, first: number) => {
    const [offers, leases] = (await guest.mustRun(`/usr/lib/nameplate/bin/node /root/rush.cjs ${first}`)).split(' ');
    const [, buffer, dropped] = /rb(\d+).*,d(\d+)/.exec(await guest.mustRun('ss -uamn sport = :67'))!;
    console.log(
      `  ${title}: a buffer of ${buffer} bytes, ${dropped} packets dropped, ${offers} offers, ${leases} leases`,
    );
  };
  await guest.mustRun('systemctl restart nameplate');
  await rush('as packaged', 1);
  // The relay keeps its own large buffer.
  await guest.mustRun(`sed -i /^ExecStartPre/d /lib/systemd/system/nameplate.service; echo ${usualLimit} >/proc/sys/net/core/rmem_max
    systemctl daemon-reload; systemctl restart nameplate; echo 8388608 >/proc/sys/net/core/rmem_max`);
  await rush('with the system’s usual limit', 1 + CLIENTS);
}
