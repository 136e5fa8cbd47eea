// Runs in the client's namespace, as a relay: leases addresses at a steady rate, and times each step.
// Arguments: DNS port, leases a second, first client number. It stops when standard input ends, and prints JSON.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodeMessage } from '../../core/wire/dns/message.ts';
import { Client4, macOf } from '../support/dhcp-packets.ts';
import { question } from '../support/dns-messages.ts';
import { CLIENT_ADDRESS, SERVER_ADDRESS, ZONE } from './rig.ts';

const PATIENCE_MS = 3000;
const LONGEST_RUN_MS = 240_000;
const [dnsPort, rate, firstClient] = process.argv.slice(2).map(Number);

/** Matches replies to requests by some bytes that both have. A lost one resolves as undefined. */
async function channel(localPort: number, remotePort: number, start: number, end: number) {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 });
  await once(socket.bind(localPort, CLIENT_ADDRESS), 'listening');
  const waiting = new Map<string, (reply?: Buffer) => void>();
  socket.on('message', (reply) => waiting.get(reply.toString('hex', start, end))?.(reply)).unref();
  return (request: Buffer) =>
    new Promise<Buffer | undefined>((resolve) => {
      const key = request.toString('hex', start, end);
      const settle = (reply?: Buffer) => {
        clearTimeout(timer);
        waiting.delete(key);
        resolve(reply);
      };
      const timer = setTimeout(settle, PATIENCE_MS);
      waiting.set(key, settle);
      socket.send(request, remotePort, SERVER_ADDRESS);
    });
}

const dhcp = await channel(67, 67, 28, 34);
const dns = await channel(0, dnsPort, 0, 2);
/** In milliseconds. What is lost counts as PATIENCE_MS. `acks` has the time of each DHCPACK. */
const samples = { lease: [] as number[], name: [] as number[], query: [] as number[], acks: [] as number[] };
let lastId = 0;

async function timed<Result>(list: number[], work: () => Promise<Result>) {
  const start = performance.now();
  const result = await work();
  list.push(Math.min(PATIENCE_MS, performance.now() - start));
  return result;
}

const ask = (name: string, type: string) => dns(encodeMessage(question(name, type, { id: ++lastId & 0xffff })));

async function join(index: number) {
  const client = new Client4((_family, packet) => dhcp(packet), {
    mac: macOf(index),
    relay: CLIENT_ADDRESS,
    hostName: `probe${index}`,
  });
  if (!(await timed(samples.lease, () => client.tryJoin()))) return;
  samples.acks.push(Date.now());
  await timed(samples.name, async () => {
    const start = performance.now();
    while (!(await ask(`probe${index}.${ZONE}`, 'A'))?.readUInt16BE(6) && performance.now() - start < PATIENCE_MS) {
      await sleep(1 + (performance.now() - start) / 4);
    }
  });
}

let stopped = false;
process.stdin.on('end', () => (stopped = true)).resume();
console.log('probing');
const running = [];
for (let index = 0, start = performance.now(); !stopped && performance.now() - start < LONGEST_RUN_MS; await sleep(1)) {
  for (; index < ((performance.now() - start) * rate) / 1000; index++) {
    running.push(
      join(firstClient + index),
      timed(samples.query, () => ask(ZONE, 'SOA')),
    );
  }
}
await Promise.all(running);
console.log(JSON.stringify(samples));
process.stdin.destroy();
