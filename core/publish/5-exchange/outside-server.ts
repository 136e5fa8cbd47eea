import { randomInt } from 'node:crypto';
import packet from 'dns-packet';
import { tsigKeysOf } from '../../access/keyring.ts';
import { SECOND } from '../../base/clock.ts';
import { type Endpoint, parseAddress, parseEndpoint } from '../../base/ip.ts';
import { ExchangeError, exchange } from '../../net/dns-client.ts';
import { type Message, decodeMessage, encodeMessage } from '../../wire/dns/message.ts';
import { type Name, canonicalName } from '../../wire/dns/names.ts';
import { type ReplyVerdict, type TsigKey, signRequest } from '../../wire/dns/tsig.ts';
import { RRType, Rcode, typeName } from '../../wire/dns/types.ts';
import { type Update, updateMessage } from '../../wire/dns/update.ts';
import { dhcidOfRecord, dhcidOfText } from '../state/dhcid.ts';
import { UpdateError } from '../state/problems.ts';
import { type ServerId, keytabOf } from '../state/publication.ts';
import { type FoundRecord, type QueryReply, failsPrerequisite } from './exchange.ts';
import { SecureUpdates, type NetworkOptions } from './secure-updates.ts';

/** A lost packet costs one second, and a slow server gets four more. */
const TRY_TIMEOUTS_MS = [SECOND, 4 * SECOND];
const PROBE_TIMEOUT_MS = 4 * SECOND;

export interface RequestOptions {
  key: Name | undefined;
  /** Hears of each message that may have arrived though no reply came. */
  onLost?: () => void;
}

/** Signed updates and queries to one outside server. A failure to get a trustworthy reply is an UpdateError. */
export class OutsideServer {
  readonly id: ServerId;
  readonly endpoint: Endpoint;
  /** How many replies have come, which tells a lost packet from a dead server. */
  replies = 0;
  readonly secure: SecureUpdates;
  readonly #options: NetworkOptions;

  constructor(id: ServerId, options: NetworkOptions) {
    this.id = id;
    this.endpoint = parseEndpoint(id);
    this.#options = options;
    const ask = async (name: Name, type: number): Promise<Message> =>
      (await this.#request((id) => encodeQuery(id, name, type), { key: undefined })).message;
    this.secure = new SecureUpdates(this.endpoint, options, ask);
  }

  async update(update: Update, call: RequestOptions): Promise<number> {
    const keytab = keytabOf(call.key);
    if (keytab !== undefined) {
      const rcode = await this.secure.update(update, keytab, call.onLost);
      this.replies++;
      return rcode;
    }
    const { message } = await this.#request((id) => encodeMessage(updateMessage(id, update)), call);
    return message.rcode;
  }

  async query(name: Name, type: number, call: RequestOptions): Promise<QueryReply> {
    const { message, bytes, verdict } = await this.#request((id) => encodeQuery(id, name, type), call);
    // Anyone could have sent an unsigned refusal, so no record in it counts.
    if (!verdict.ok) return { rcode: message.rcode, authoritative: false, records: [], texts: [] };
    const { answers = [], authorities = [] } = packet.decode(bytes);
    const records = [...answers, ...authorities].flatMap(foundRecord);
    const texts = message.answers.filter((record) => record.type === RRType.TXT).map(({ data }) => data);
    return { rcode: message.rcode, authoritative: message.aa, records, texts };
  }

  /** Resolves if the server answers anything at all. */
  async probe(zone: Name): Promise<void> {
    const { clock, signal } = this.#options;
    await exchange(encodeQuery(randomId(), zone, RRType.SOA), this.endpoint, {
      clock,
      signal,
      timeoutMs: PROBE_TIMEOUT_MS,
    });
    this.replies++;
  }

  /** The secrets to sign with, in order; one undefined for no key. A keytab signs only updates. */
  secretsOf(key: Name | undefined): (TsigKey | undefined)[] {
    if (key === undefined || keytabOf(key) !== undefined) return [undefined];
    const secrets = tsigKeysOf(this.#options.config, key, this.#options.clock.now());
    if (secrets.length === 0) throw new UpdateError('missing-key');
    return secrets;
  }

  async #request(encode: (id: number) => Buffer, call: RequestOptions): Promise<Answer> {
    let rejection: UpdateError | undefined;
    for (const secret of this.secretsOf(call.key)) {
      const answer = await this.#sendUntilAnswered(encode, secret, call);
      const { verdict } = answer;
      if (verdict.ok || verdict.error === 'UNSIGNED') return answer;
      rejection ??= rejectionOf(verdict);
      if (verdict.error === 'BADTIME') break;
    }
    throw rejection!;
  }

  async #sendUntilAnswered(
    encode: (id: number) => Buffer,
    secret: TsigKey | undefined,
    call: RequestOptions,
  ): Promise<Answer> {
    const { clock, signal } = this.#options;
    for (let attempt = 0; ; attempt++) {
      // A new ID makes a new signature, so the server does not take a second try for a replay.
      const plain = encode(randomId());
      const signed = secret && signRequest(plain, secret, clock.now());
      let latest: Answer | undefined;
      const accept = (bytes: Buffer): boolean => {
        const message = decodeMessage(bytes);
        latest = { message, bytes, verdict: signed?.verifier.verify(bytes, message, clock.now()) ?? { ok: true } };
        return isTrusted(latest);
      };
      try {
        await exchange(signed?.bytes ?? plain, this.endpoint, {
          clock,
          signal,
          accept,
          timeoutMs: TRY_TIMEOUTS_MS[attempt],
        });
        this.replies++;
        if (!latest!.verdict.ok && !latest!.verdict.byServer && latest!.verdict.authentic) call.onLost?.();
        return latest!;
      } catch (error) {
        if (!(error instanceof ExchangeError)) throw error;
        if (error.kind !== 'refused') call.onLost?.();
        if (latest && !latest.verdict.ok) throw new UpdateError('bad-reply', undefined, latest.verdict.reason);
        if (error.kind === 'refused' || error.kind === 'unreachable')
          throw new UpdateError('server-down', undefined, error.message);
        if (attempt === TRY_TIMEOUTS_MS.length - 1) throw new UpdateError('no-answer');
      }
    }
  }
}

interface Answer {
  message: Message;
  bytes: Buffer;
  verdict: ReplyVerdict;
}

/**
 * A server cannot sign its rejection of a key, and some sign no refusal. Believing those only delays an update. Success
 * and failed prerequisites decide who has a name, so they need the signature.
 */
function isTrusted({ message: { rcode }, verdict }: Answer): boolean {
  if (verdict.ok || verdict.byServer || verdict.authentic) return true;
  return verdict.error === 'UNSIGNED' && rcode !== Rcode.NOERROR && !failsPrerequisite(rcode);
}

function rejectionOf({ error, reason }: Extract<ReplyVerdict, { ok: false }>): UpdateError {
  if (error === 'BADKEY') return new UpdateError('bad-key', undefined, error);
  if (error === 'BADSIG') return new UpdateError('bad-secret', undefined, error);
  return new UpdateError(error === 'BADTIME' ? 'bad-time' : 'bad-reply', undefined, reason);
}

function randomId(): number {
  return randomInt(0x10000);
}

function encodeQuery(id: number, name: Name, type: number): Buffer {
  return packet.encode({ id, type: 'query', questions: [{ name, type: typeName(type) as packet.RecordType }] });
}

function absolute(name: string): Name {
  return canonicalName(name.endsWith('.') ? name : `${name}.`);
}

/** Empty for a record of no interest. */
export function foundRecord(record: packet.Answer): FoundRecord[] {
  const found = (type: number, value: string | undefined): FoundRecord[] =>
    value === undefined ? [] : [{ owner: absolute(record.name), type, value }];
  switch (record.type) {
    case 'A':
    case 'AAAA':
      return found(RRType[record.type], parseAddress(record.data));
    case 'PTR':
    case 'CNAME':
      return found(RRType[record.type], absolute(record.data));
    case 'SOA':
      return found(RRType.SOA, '');
    case 'TXT':
      return found(RRType.TXT, dhcidOfText([record.data].flat().join('')));
    case 'DHCID':
      return found(RRType.DHCID, dhcidOfRecord(RRType.DHCID, record.data));
    default:
      return [];
  }
}
