import { randomInt } from 'node:crypto';
import { systemClock } from '../../core/base/clock.ts';
import { exchange } from '../../core/net/dns-client.ts';
import { type Message, createMessage, decodeMessage, encodeMessage } from '../../core/wire/dns/message.ts';
import { parseName } from '../../core/wire/dns/names.ts';
import { formatRdata, formatRecord, parseRdata } from '../../core/wire/dns/rdata.ts';
import { parseAlgorithm, signRequest } from '../../core/wire/dns/tsig.ts';
import { RRClass, RRType, type ResourceRecord, parseType, rcodeName } from '../../core/wire/dns/types.ts';
import * as builders from '../../core/wire/dns/update.ts';
import { type TsigKey, safeAddress } from './dns-target.ts';

/** A server on loopback. With a clock, messages are signed by its time. */
export interface Server {
  port: number;
  address?: string;
  clock?: { now(): number };
}

export interface SendOptions {
  key?: TsigKey;
  /** Any of 127.0.0.0/8 works on Linux. */
  from?: string;
  tcp?: boolean;
}

export function signed(server: Server, bytes: Buffer, key: TsigKey | undefined): Buffer {
  if (!key) return bytes;
  const secret = Buffer.from(key.secret, 'base64');
  const tsigKey = { name: parseName(key.name), algorithm: parseAlgorithm(key.algorithm), secret, fudge: 300 };
  return signRequest(bytes, tsigKey, (server.clock ?? systemClock).now()).bytes;
}

export async function sendBytes(server: Server, bytes: Buffer, { from, tcp }: SendOptions = {}): Promise<Message> {
  const endpoint = { address: safeAddress(server), port: server.port };
  return decodeMessage(await exchange(bytes, endpoint, { clock: systemClock, timeoutMs: 20_000, source: from, tcp }));
}

export function send(server: Server, message: Message, options: SendOptions = {}): Promise<Message> {
  return sendBytes(server, signed(server, encodeMessage(message), options.key), options);
}

export function question(name: string, type = 'A', parts: Partial<Message> = {}): Message {
  return createMessage({
    id: randomInt(0x10000),
    questions: [{ name: parseName(name), type: parseType(type), class: RRClass.IN }],
    ...parts,
  });
}

/** A reply with its records as zone-file lines. */
export function shown(message: Message) {
  const { aa, ra, tc, answers, authorities, additionals } = message;
  const [answer, authority, additional] = [answers, authorities, additionals].map((records) =>
    records.map(formatRecord),
  );
  return { rcode: rcodeName(message.rcode), aa, ra, tc, answer, authority, additional };
}

export async function ask(server: Server, name: string, type = 'A', options: SendOptions & { rd?: boolean } = {}) {
  return shown(await send(server, question(name, type, { rd: options.rd }), options));
}

/** The data of the answer's records, sorted. */
export async function dataAt(server: Server, name: string, type = 'A'): Promise<string[]> {
  const reply = await send(server, question(name, type));
  if (!reply.aa) throw new Error(`${name} ${type} got ${rcodeName(reply.rcode)} without authority`);
  return reply.answers.map((record) => formatRdata(record.type, record.data)).sort();
}

export async function serialOf(server: Server, zone: string): Promise<number> {
  return Number((await dataAt(server, zone, 'SOA'))[0].split(' ')[2]);
}

/** Lines as nsupdate takes them, with names relative to the zone: `yxrrset pc A`, `add pc 60 A 192.0.2.1`, `delete pc`. */
export function updateOf(zoneText: string, lines: string[]): Message {
  const zone = parseName(zoneText);
  const prerequisites: ResourceRecord[] = [];
  const operations: ResourceRecord[] = [];
  for (const line of lines) {
    const [verb, name, ...rest] = line.split(' ');
    const owner = parseName(name, zone);
    const ttl = verb === 'add' ? Number(rest.shift()) : 0;
    const type = rest.length > 0 ? parseType(rest[0]) : RRType.ANY;
    const data = rest.length > 1 ? parseRdata(type, rest.slice(1).join(' '), zone) : undefined;
    if (verb === 'add') operations.push(builders.addRecord(owner, type, ttl, data!));
    else if (verb === 'delete')
      operations.push(data ? builders.deleteRecord(owner, type, data) : builders.deleteRRset(owner, type));
    else if (verb === 'nxdomain' || verb === 'nxrrset') prerequisites.push(builders.rrsetAbsent(owner, type));
    else if (verb === 'yxdomain' || verb === 'yxrrset') {
      prerequisites.push(data ? builders.recordExists(owner, type, data) : builders.rrsetExists(owner, type));
    } else throw new Error(`Unknown verb in "${line}"`);
  }
  return builders.updateMessage(randomInt(0x10000), { zone, prerequisites, operations });
}

/** Sends an update, and returns the name of its rcode. */
export async function update(server: Server, zone: string, lines: string[], options?: SendOptions): Promise<string> {
  return rcodeName((await send(server, updateOf(zone, lines), options)).rcode);
}

export function keyCommand({ name, secret, algorithm }: TsigKey): string {
  return `key ${name} create ${secret} algorithm=${algorithm}`;
}

/** The top of a zone file for any origin. */
export const ZONE_HEAD =
  '$TTL 300\n@ SOA ns.example.net. hostmaster.example.net. 1 3600 600 86400 60\n@ NS ns.example.net.\n';
