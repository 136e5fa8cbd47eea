// Lets a test send datagrams from inside a namespace. Run there, it takes `ID ADDRESS PORT HEX` on standard input, and
// prints `ID HEX` for the reply. Its arguments are its own address. To DHCP servers it is a relay.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

const [own4, own6] = process.argv.slice(2);
/** By what a reply shares with its request. */
const waiting = new Map<string, string>();

async function open(type: 'udp4' | 'udp6', address: string, port: number, keyOf: (packet: Buffer) => string) {
  const socket = createSocket(type);
  await once(socket.bind(port, address), 'listening');
  socket.on('message', (reply, from) => {
    const key = `${from.address} ${from.port} ${keyOf(reply)}`;
    if (waiting.has(key)) console.log(`${waiting.get(key)} ${reply.toString('hex')}`);
    waiting.delete(key);
  });
  return (id: string, to: string, toPort: number, packet: Buffer) => {
    waiting.set(`${to} ${toPort} ${keyOf(packet)}`, id);
    socket.send(packet, toPort, to, () => undefined);
  };
}

const dns = await open('udp4', own4, 0, (packet) => packet.toString('hex', 0, 2));
const senders: Record<string, typeof dns> = {
  67: await open('udp4', own4, 67, (packet) => packet.toString('hex', 4, 8) + packet.toString('hex', 28, 34)),
  547: await open('udp6', own6, 547, (packet) => packet.toString('hex', 18, 34)),
};
console.log('ready');
for await (const line of createInterface({ input: process.stdin })) {
  const [id, address, port, hex] = line.split(' ');
  (senders[port] ?? dns)(id, address, Number(port), Buffer.from(hex, 'hex'));
}
process.exit();
