import { once } from 'node:events';
import type { Socket } from 'node:net';
import { type TLSSocket, createServer } from 'node:tls';
import { SECOND } from '../../base/clock.ts';
import { UserError, messageOf } from '../../base/errors.ts';
import type { Endpoint } from '../../base/ip.ts';
import { ListenError } from '../../net/listen-error.ts';
import type { Close } from '../../net/listeners.ts';
import type { Log } from '../../store/log.ts';
import type { Credentials } from '../member-file.ts';
import { type CallFrame, LONGEST_FRAME, readFrames, writeFrame } from './frames.ts';

/** The other end of one connection. */
export interface Peer {
  /** Undefined for a stranger, who has no certificate of this group. */
  name: string | undefined;
  closed: AbortSignal;
}

export type PeerHandler = (topic: string, request: unknown, peer: Peer) => Promise<unknown>;

/** A stranger can only ask to join, which is one short call. */
const STRANGERS = { atOnce: 32, longestFrame: 4096, patienceMs: 60 * SECOND };

/** Throws ListenError. */
export async function listenToPeers(
  { address, port }: Endpoint,
  tls: Credentials,
  log: Log,
  handle: PeerHandler,
): Promise<Close> {
  const sockets = new Set<Socket>();
  const strangers = new Set<Socket>();
  const options = { requestCert: true, rejectUnauthorized: false, handshakeTimeout: 5 * SECOND, noDelay: true };
  const server = createServer({ ...tls, ...options, minVersion: 'TLSv1.3', keepAlive: true }, (socket) => {
    if (!socket.authorized) {
      // The oldest gives way, so that strangers cannot keep a new member out.
      if (strangers.add(socket).size > STRANGERS.atOnce) strangers.values().next().value!.destroy();
      socket.setTimeout(STRANGERS.patienceMs, () => socket.destroy()).on('close', () => strangers.delete(socket));
    }
    serve(socket, log, handle);
  });
  server.on('connection', (socket: Socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  try {
    await once(server.listen({ host: address, port }), 'listening');
  } catch (error) {
    throw new ListenError(error, {
      service: 'The group',
      protocol: 'TCP',
      where: address,
      port,
      otherPort: 'ADDR:PORT',
    });
  }
  server.on('error', (error) => log.fault('Accepting a member’s connection', error));
  return async () => {
    for (const socket of sockets) socket.destroy();
    await server[Symbol.asyncDispose]();
  };
}

function serve(socket: TLSSocket, log: Log, handle: PeerHandler): void {
  const closed = new AbortController();
  const name = socket.authorized ? String(socket.getPeerCertificate().subject.CN) : undefined;
  let hasCalled = false;
  const peer: Peer = { name, closed: closed.signal };
  socket.on('error', () => undefined).on('close', () => closed.abort());
  readFrames<CallFrame>(socket, name ? LONGEST_FRAME : STRANGERS.longestFrame, ({ id, topic, request }) => {
    if (!name && hasCalled) return void socket.destroy();
    hasCalled = true;
    handle(topic, request, peer).then(
      (result) => writeFrame(socket, { id, result }),
      (error: unknown) => {
        if (!(error instanceof UserError)) log.fault('Answering another member', error);
        writeFrame(socket, {
          id,
          error: { name: error instanceof Error ? error.name : '', message: messageOf(error) },
        });
      },
    );
  });
}
