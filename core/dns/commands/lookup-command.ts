import { randomInt } from 'node:crypto';
import dnsPacket, { type Answer, type DecodedPacket, type RecordType } from 'dns-packet';
import { SECOND } from '../../base/clock.ts';
import { UserError, messageOf } from '../../base/errors.ts';
import { type Endpoint, formatEndpoint, isAddress, parseAddress, parseEndpoint } from '../../base/ip.ts';
import { table } from '../../base/text.ts';
import type { Command } from '../../command/command.ts';
import { ExchangeError, exchange } from '../../net/dns-client.ts';
import { HEADER_BYTES } from '../../wire/dns/message.ts';
import { type Name, formatName, nameFromLabels, nameToWire, parseName, reverseName } from '../../wire/dns/names.ts';
import { formatRdata } from '../../wire/dns/rdata.ts';
import { RRType, isMetaType, parseType, rcodeName, typeName } from '../../wire/dns/types.ts';
import type { DnsParts } from '../dns-parts.ts';
import type { QueryHandler } from '../query/query-handler.ts';

const TIMEOUT_MS = 3 * SECOND;
/** Long enough to hear why no upstream answered. */
const OWN_TIMEOUT_MS = 10 * SECOND;
const RCODE_BITS = 0xf;
/** In a message that holds one record at the root: its type, then class, TTL and length, then its data. */
const TYPE_OFFSET = HEADER_BYTES + 1;
const DATA_OFFSET = TYPE_OFFSET + 10;

export interface LookupRecord {
  name: string;
  ttl: number;
  type: string;
  data: string;
}

export interface LookupResult {
  server: string;
  name: string;
  type: string;
  rcode: string;
  authoritative: boolean;
  elapsedMs: number;
  /** Where each part of the answer came from, in sentences. Empty when another server was asked. */
  source: string[];
  answers: LookupRecord[];
  authorities: LookupRecord[];
  additionals: LookupRecord[];
}

/** With no server, it asks Nameplate itself. It rejects with UserError if no answer comes. */
export type LookUp = (name: Name, type: number, server?: Endpoint) => Promise<LookupResult>;

export function lookupCommand(lookUp: LookUp): Command {
  return {
    usage: 'lookup NAME [TYPE] [server=ADDR[:PORT]]',
    help: 'Sends a real DNS query. By default it asks Nameplate itself, for type A. If NAME is an address, it asks for the PTR record.',
    area: 'dns',
    read({ args: [subject, typeText], options }) {
      const isReverse = isAddress(subject);
      const name = isReverse ? reverseName(parseAddress(subject)) : parseName(subject);
      const type = typeText ? parseType(typeText) : isReverse ? RRType.PTR : RRType.A;
      if (isMetaType(type) && type !== RRType.ANY)
        throw new UserError(`${typeName(type)} is not an ordinary query; "zone NAME export" shows a whole zone`);
      const server = options.server ? parseEndpoint(options.server, 53) : undefined;
      return async () => {
        const result = await lookUp(name, type, server);
        return { result, text: describeLookup(result) };
      };
    },
  };
}

/** It speaks through dns-packet and a real socket, so it shows what any client sees, not what the server believes. */
export function createLookUp(parts: DnsParts, ownListeners: () => Endpoint[], queries: QueryHandler): LookUp {
  return async (name, type, server = ownListeners().at(0)) => {
    if (!server) throw new UserError('The DNS server listens nowhere; give server=ADDR', 'server');
    const query = buildQuery(name, type);
    const started = parts.clock.now();
    const isOwn = ownListeners().some(({ address, port }) => address === server.address && port === server.port);
    // Begun first, it sees the cache as the query finds it, and the two share any request to an upstream.
    const tracing = isOwn ? queries.sourcesOf(name, type, { address: server.address }) : [];
    const [source, reply] = await Promise.all([tracing, ask(parts, query, server, isOwn)]);
    return {
      server: formatEndpoint(server),
      name: formatName(name),
      type: typeName(type),
      rcode: rcodeName((reply.flags ?? 0) & RCODE_BITS),
      authoritative: reply.flag_aa,
      elapsedMs: parts.clock.now() - started,
      source,
      answers: showRecords(reply.answers),
      authorities: showRecords(reply.authorities),
      additionals: showRecords(reply.additionals),
    };
  };
}

function buildQuery(name: Name, type: number): Buffer {
  const wire = nameToWire(name);
  const labels: string[] = [];
  for (let at = 0; wire[at] > 0; at += wire[at] + 1) labels.push(wire.toString('utf8', at + 1, at + 1 + wire[at]));
  const query = dnsPacket.encode({
    id: randomInt(0x10000),
    flags: dnsPacket.RECURSION_DESIRED,
    // dns-packet reads this form as the type's number, whether or not it knows the type.
    questions: [{ name: labels.join('.'), type: `UNKNOWN_${type}` as RecordType }],
  });
  if (!query.subarray(HEADER_BYTES, HEADER_BYTES + wire.length).equals(wire))
    throw new UserError(`lookup cannot ask for ${formatName(name)}: a label holds a dot, or bytes that are not text`);
  return query;
}

async function ask({ clock }: DnsParts, query: Buffer, server: Endpoint, isOwn: boolean): Promise<DecodedPacket> {
  const reply = await exchange(query, server, { clock, timeoutMs: isOwn ? OWN_TIMEOUT_MS : TIMEOUT_MS }).catch(
    (error: unknown) => {
      throw error instanceof ExchangeError ? new UserError(error.message, 'server') : error;
    },
  );
  try {
    return dnsPacket.decode(reply);
  } catch (error) {
    throw new UserError(`${formatEndpoint(server)} sent a reply that cannot be read: ${messageOf(error)}`, 'server');
  }
}

function showRecords(answers: Answer[] = []): LookupRecord[] {
  return answers.flatMap((answer) => {
    if (answer.type === 'OPT') return [];
    // dns-packet has an object for each type and no text. Encoded alone, the data is bytes that any type can show.
    const alone = dnsPacket.encode({ answers: [{ ...answer, name: '.' }] });
    const type = alone.readUInt16BE(TYPE_OFFSET);
    const labels = answer.name.split('.').filter(Boolean);
    return {
      name: formatName(nameFromLabels(labels.map((label) => Buffer.from(label)))),
      ttl: answer.ttl ?? 0,
      type: typeName(type),
      data: formatRdata(type, alone.subarray(DATA_OFFSET)),
    };
  });
}

function describeLookup({
  server,
  name,
  type,
  rcode,
  authoritative,
  source,
  answers,
  authorities,
  additionals,
}: LookupResult): string {
  const sections = Object.entries({ Answer: answers, Authority: authorities, Additional: additionals })
    .filter(([, records]) => records.length > 0)
    .map(([title, records]) => {
      return `${title}\n${table(records.map((record) => [record.name, String(record.ttl), record.type, record.data]))}`;
    });
  return [
    [`${name} ${type}: ${rcode} from ${server}${authoritative ? ', authoritative' : ''}`, ...source].join('\n'),
    ...sections,
  ].join('\n\n');
}
