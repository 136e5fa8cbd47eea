import { addressFromBytes } from '../../base/ip.ts';
import type { EmbeddedDns } from '../../dns/embedded.ts';
import type { Changeset } from '../../store/changes.ts';
import { type Name, canonicalName, readName } from '../../wire/dns/names.ts';
import { RRType, Rcode, type ResourceRecord } from '../../wire/dns/types.ts';
import { dhcidOfRecord } from '../state/dhcid.ts';
import { EMBEDDED } from '../state/publication.ts';
import type { Exchange, FoundRecord, QueryReply, ExchangeReply, ExchangeRequest, UpdateReply } from './exchange.ts';
import { Transcript } from './transcript.ts';

/** Where the update engine's updates to the embedded server come from, for its ACLs. */
export const LOCALHOST = '127.0.0.1';

export interface EmbeddedCall {
  /** Absent for an exchange that only asks. */
  changeset?: Changeset;
  /** Tried in order while the server refuses. */
  keys: (Name | undefined)[];
  /** Who is named as the records' writer. */
  writer: string;
}

/** Runs an exchange to its end at once, inside a changeset. */
export function runEmbeddedExchange<Result>(
  dns: EmbeddedDns,
  exchange: Exchange<Result>,
  call: EmbeddedCall,
  transcript = new Transcript(EMBEDDED),
): Result {
  let step = exchange.next();
  while (!step.done) step = exchange.next(answer(dns, step.value, call, transcript));
  return step.value;
}

function answer(dns: EmbeddedDns, request: ExchangeRequest, call: EmbeddedCall, transcript: Transcript): ExchangeReply {
  if (request.kind === 'zone') return dns.enclosingZone(request.name);
  if (request.kind === 'registered') {
    const registered = dns.registeredAt(request.name);
    return registered.length > 0 ? { registered, addresses: dns.addressesAt(request.name) } : undefined;
  }
  if (request.kind === 'query') return query(dns, request.name, request.type);
  const author = { source: 'dhcp' as const, name: call.writer };
  let refusal: UpdateReply | undefined;
  for (const key of call.keys) {
    const reply = dns.update(call.changeset!, request.update, { address: LOCALHOST, key, author });
    transcript.replied(request.purpose, key, reply);
    if (reply.rcode !== Rcode.REFUSED) return reply;
    refusal ??= reply;
  }
  return refusal;
}

function query(dns: EmbeddedDns, name: Name, type: number): QueryReply {
  const { rcode, aa, answers, authorities } = dns.query(name, type);
  const texts = answers.filter((record) => record.type === RRType.TXT).map(({ data }) => data);
  return { rcode, authoritative: aa, records: [...answers, ...authorities].flatMap(foundRecord), texts };
}

/** Empty for a record of no interest. */
export function foundRecord({ owner, type, data }: Pick<ResourceRecord, 'owner' | 'type' | 'data'>): FoundRecord[] {
  const value = valueOf(type, data);
  return value === undefined ? [] : [{ owner: canonicalName(owner), type, value }];
}

function valueOf(type: number, data: Buffer): string | undefined {
  if (type === RRType.A || type === RRType.AAAA) return addressFromBytes(data);
  if (type === RRType.PTR || type === RRType.CNAME) return canonicalName(readName(data, 0).name);
  return type === RRType.SOA ? '' : dhcidOfRecord(type, data);
}
