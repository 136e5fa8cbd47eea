// Runs in the server's namespace, and prints when the reverse zone last changed. Argument: DNS port.
// It stops once standard input has ended and the zone has since been still for a while.
import { createSocket } from 'node:dgram';
import { setTimeout as sleep } from 'node:timers/promises';
import { decodeMessage, encodeMessage } from '../../core/wire/dns/message.ts';
import { question } from '../support/dns-messages.ts';
import { REVERSE_ZONE } from './rig.ts';

const STILL_MS = 3000;
const LONGEST_RUN_MS = 120_000;

const socket = createSocket('udp4').unref();
const query = encodeMessage(question(REVERSE_ZONE, 'SOA'));
const seen = { soa: '', changedAt: 0, loadEndedAt: Infinity };
socket.on('message', (reply) => {
  const soa = decodeMessage(reply).answers[0].data.toString('hex');
  if (seen.soa === '') console.log('watching');
  if (soa !== seen.soa) Object.assign(seen, { soa, changedAt: Date.now() });
});
process.stdin.on('end', () => (seen.loadEndedAt = Date.now())).resume();

const isStill = () => Date.now() - Math.max(seen.changedAt, seen.loadEndedAt) > STILL_MS;
for (; !isStill() && performance.now() < LONGEST_RUN_MS; await sleep(100))
  socket.send(query, Number(process.argv[2]), '127.0.0.1');
console.log(seen.changedAt);
process.stdin.destroy();
