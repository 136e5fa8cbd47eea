import { type Socket, createSocket } from 'node:dgram';
import { once } from 'node:events';
import { WireError } from '../../base/errors.ts';
import type { EmbeddedDns } from '../../dns/embedded.ts';
import { decodeMessage, encodeMessage, replyTo } from '../../wire/dns/message.ts';
import { type Name, canonicalName } from '../../wire/dns/names.ts';
import { Opcode, Rcode, isMetaType } from '../../wire/dns/types.ts';
import { LOOPBACK } from '../client/loopback-link.ts';

/** Answers for the sample's zones on a free loopback port, for when the DNS server cannot have its own. */
export async function openSpareDns(dns: EmbeddedDns, zones: Name[]): Promise<Socket> {
  const socket = createSocket('udp4');
  await once(socket.bind({ address: LOOPBACK, port: 0, exclusive: true }), 'listening');
  socket.on('error', () => undefined);
  return socket.on('message', (packet, sender) => {
    try {
      const reply = answer(dns, zones, packet);
      if (reply && sender.port > 0) socket.send(reply, sender.port, sender.address);
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
    }
  });
}

function answer(dns: EmbeddedDns, zones: Name[], packet: Buffer): Buffer | undefined {
  const query = decodeMessage(packet);
  if (query.qr || query.questions.length !== 1) return undefined;
  const [{ name: written, type }] = query.questions;
  const name = canonicalName(written);
  if (query.opcode !== Opcode.QUERY || isMetaType(type) || !zones.includes(dns.enclosingZone(name) ?? ''))
    return encodeMessage(replyTo(query, Rcode.REFUSED));
  const { rcode, aa, answers, authorities } = dns.query(name, type);
  // An alias may lead into a real zone, whose records are not this socket's to give.
  const inSample = ({ owner }: { owner: Name }): boolean =>
    zones.includes(dns.enclosingZone(canonicalName(owner)) ?? '');
  return encodeMessage({
    ...replyTo(query, rcode),
    aa,
    answers: answers.filter(inSample),
    authorities: authorities.filter(inSample),
  });
}
