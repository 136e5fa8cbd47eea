import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { MINUTE } from '../base/clock.ts';
import { inspectDatabase } from '../store/database.ts';
import { removeDatabase } from '../store/leftovers.ts';
import { replaceData } from '../store/replace-data.ts';
import type { Host } from './host.ts';
import type { PeerConnection } from './peers/connection.ts';
import type { Peer } from './peers/server.ts';

// A snapshot is a backup of the leader. It is fetched a piece at a time, in base64, on a connection of its own.

const PIECE_BYTES = 2 ** 20;
/** The first piece waits for the leader to copy its whole database. */
const PIECE_TIMEOUT_MS = 10 * MINUTE;

const readers = new WeakMap<Peer, ReadableStreamDefaultReader<Uint8Array>>();

/** Empty at the end. */
export async function nextPieceOfSnapshot({ backups }: Host, peer: Peer): Promise<string> {
  if (!readers.has(peer)) readers.set(peer, (await backups.open(peer.closed)).getReader());
  const chunks: Uint8Array[] = [];
  for (let bytes = 0; bytes < PIECE_BYTES;) {
    const { done, value } = await readers.get(peer)!.read();
    if (done) break;
    chunks.push(value);
    bytes += value.length;
  }
  return Buffer.concat(chunks).toString('base64');
}

/** The servers answer from the old data until all of the new has arrived. */
export async function installSnapshot(host: Host, leader: PeerConnection, keepsOldData: boolean): Promise<void> {
  async function* pieces(): AsyncGenerator<Buffer> {
    for (let piece; (piece = await leader.call<string>('snapshot', undefined, PIECE_TIMEOUT_MS));)
      yield Buffer.from(piece, 'base64');
  }
  const incoming = `${host.store.path}.incoming`;
  try {
    await pipeline(pieces, createGunzip(), createWriteStream(incoming, { mode: 0o600, flush: true }));
    inspectDatabase(incoming, undefined, true);
    const aside = await reloadWith(host, incoming);
    if (!keepsOldData) removeDatabase(aside);
  } finally {
    removeDatabase(incoming);
  }
}

/** Leaves the engine with nothing but this machine's own settings. Returns where its data was put. */
export function setDataAside(host: Host, whileClosed: () => void): Promise<string> {
  const incoming = `${host.store.path}.incoming`;
  removeDatabase(incoming);
  return reloadWith(host, incoming, whileClosed);
}

async function reloadWith(host: Host, incoming: string, afterwards?: () => void): Promise<string> {
  let aside = '';
  await host.reload(() => {
    aside = replaceData(host.store.path, incoming, host.clock.now());
    afterwards?.();
  });
  return aside;
}
