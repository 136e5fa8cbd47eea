import type { Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { type Socket, createServer } from 'node:net';
import { parentPort, workerData } from 'node:worker_threads';
import { codeOf, messageOf } from '../../base/errors.ts';
import { familyOf, peerAddress } from '../../base/ip.ts';
import { createServerSocket, growReceiveBuffer } from '../../net/udp-socket.ts';
import { MAX_MESSAGE_BYTES } from '../../wire/dns/message.ts';
import { HAND_OVER } from '../query/responder.ts';
import {
  type FromWorker,
  type EngineRequest,
  type WorkerReply,
  type ToWorker,
  type WorkerSetup,
  batching,
  type Listening,
} from './protocol.ts';
import { TcpConnections } from './tcp-connections.ts';
import { wildcardFilter } from './wildcard-filter.ts';
import { WorkerHandler } from './worker-handler.ts';

// The portable worker: all TCP, and UDP wherever the tuned workers do not run.

const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;

const engine = parentPort!;
const tell = (message: FromWorker): void => engine.postMessage(message);
const handOver = batching<EngineRequest>((requests) => tell({ type: 'requests', requests }), setImmediate);

let source = '';
const handler = new WorkerHandler(workerData as WorkerSetup, { key: () => source, address: () => peerAddress(source) });
const out = Buffer.alloc(MAX_MESSAGE_BYTES);
const listeners = new Map<number, { udp?: UdpSocket; close(): Promise<void> }>();

const connections = new TcpConnections((connection, message) => {
  source = connection.address;
  const size = handler.answer(message, message.length, out, true);
  if (size !== HAND_OVER) return out.subarray(0, size);
  handOver([true, connection.id, source, 0, message.toString('latin1')]);
  return undefined;
});

function sendUdp(socket: UdpSocket | undefined, reply: Buffer, port: number, address: string): void {
  // Port 0 can only be forged, and dgram throws on it.
  if (port !== 0) socket?.send(reply, port, address);
}

async function openUdp(id: number, { endpoint: { address, port }, only }: Listening): Promise<UdpSocket> {
  const socket = createServerSocket(familyOf(address), { ipv6Only: address === '::' });
  const isHeard = only && wildcardFilter(only);
  const listening = once(socket, 'listening');
  socket.bind(port, address);
  await listening.catch((error: unknown) => {
    socket.close();
    throw error;
  });
  socket.on('error', () => undefined);
  growReceiveBuffer(socket, RECEIVE_BUFFER_BYTES);
  socket.on('message', (message, peer) => {
    if (isHeard && !isHeard(peer.address)) return;
    source = peer.address;
    const size = handler.answer(message, message.length, out, false);
    if (size > 0) sendUdp(socket, Buffer.from(out.subarray(0, size)), peer.port, source);
    else if (size === HAND_OVER && handler.mayHandOver(message, message.length))
      handOver([false, id, source, peer.port, message.toString('latin1')]);
  });
  return socket;
}

async function open(id: number, listening: Listening): Promise<void> {
  const { endpoint, udp: withUdp, only } = listening;
  const accepted = new Set<Socket>();
  const tcp = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    if (only && !only.includes(socket.localAddress!)) return void socket.destroy();
    accepted.add(socket.on('close', () => accepted.delete(socket)));
    connections.accept(socket);
  });
  let udp: UdpSocket | undefined;
  const close = async (): Promise<void> => {
    for (const socket of accepted) socket.destroy();
    await Promise.all([tcp.listening && tcp[Symbol.asyncDispose](), udp?.[Symbol.asyncDispose]()]);
  };
  try {
    if (withUdp) udp = await openUdp(id, listening);
    await once(
      tcp.listen({ host: endpoint.address, port: endpoint.port, backlog: 1024, ipv6Only: endpoint.address === '::' }),
      'listening',
    );
    tcp.on('error', () => undefined);
    listeners.set(id, { udp, close });
    tell({ type: 'done', id });
  } catch (error) {
    const protocol = withUdp && !udp ? 'UDP' : 'TCP';
    await close();
    tell({ type: 'done', id, failure: { protocol, code: codeOf(error), message: messageOf(error) } });
  }
}

async function close(id: number): Promise<void> {
  const listener = listeners.get(id);
  listeners.delete(id);
  await listener?.close();
  tell({ type: 'done', id });
}

function deliver([tcp, route, address, port, message, more]: WorkerReply): void {
  const bytes = Buffer.from(message, 'latin1');
  if (!tcp) sendUdp(listeners.get(route)?.udp, bytes, port, address);
  else if (more) connections.send(route, bytes, (isOpen) => tell({ type: 'flushed', route, open: isOpen }));
  else connections.finish(route, bytes);
}

engine.on('message', (message: ToWorker) => {
  if (message.type === 'replies') message.replies.forEach(deliver);
  else if (message.type === 'open') void open(message.id, message);
  else if (message.type === 'close') void close(message.id);
  else connections.abort(message.route);
});
