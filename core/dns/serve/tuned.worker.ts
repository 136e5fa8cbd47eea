import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { Batch, Poller, addressOfPeer, bell, ipv4OfPeer } from '../../net/batch-udp.ts';
import { HAND_OVER } from '../query/responder.ts';
import { Answerer } from './answerer.ts';
import type { FromTunedWorker, TunedOrders, TunedRequest, TunedSetup } from './protocol.ts';

// The tuned worker: UDP only, in a loop of its own that never returns to Node's.

/** A thread inside a system call cannot be terminated, so it comes up for air now and then. */
const LONGEST_WAIT_MS = 1000;

const setup = workerData as TunedSetup;
const engine = parentPort!;
const batch = new Batch();
let peer = batch.peers[0];
const answerer = new Answerer(setup, {
  key: () => ipv4OfPeer(peer) ?? peer.toString('latin1', 8, 24),
  address: () => addressOfPeer(peer),
});

function serve({ id, fd }: TunedOrders['sockets'][number]): void {
  const count = batch.receive(fd);
  let requests: TunedRequest[] | undefined;
  for (let slot = 0; slot < count; slot++) {
    const query = batch.queries[slot];
    const length = batch.lengthOf(slot);
    peer = batch.peers[slot];
    const size = answerer.answer(query, length, batch.nextReply, false);
    if (size > 0) batch.queueReply(slot, size);
    else if (size === HAND_OVER && answerer.mayHandOver(query, length)) {
      (requests ??= []).push(peer.toString('latin1') + query.toString('latin1', 0, length));
    }
  }
  if (requests) engine.postMessage({ id, requests } satisfies FromTunedWorker);
  batch.sendReplies(fd);
}

/** Serves the sockets until the bell rings. */
function serveUntilCalled(sockets: TunedOrders['sockets']): void {
  const poller = new Poller([...sockets.map(({ fd }) => fd), setup.bell]);
  for (;;) {
    if (!poller.wait(LONGEST_WAIT_MS)) continue;
    for (let index = 0; index < sockets.length; index++) if (poller.isReady(index)) serve(sockets[index]);
    if (poller.isReady(sockets.length)) return bell.silence(setup.bell);
  }
}

for (let orders: TunedOrders = { sockets: [] }; !orders.stop;) {
  const next = receiveMessageOnPort(engine);
  if (!next) serveUntilCalled(orders.sockets);
  else {
    orders = next.message as TunedOrders;
    engine.postMessage('obeyed' satisfies FromTunedWorker);
  }
}
