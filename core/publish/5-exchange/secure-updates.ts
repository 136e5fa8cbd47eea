import { randomInt } from 'node:crypto';
import { SECOND, MINUTE, type Clock } from '../../base/clock.ts';
import type { Endpoint } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { keytabClass, type Keytab, principalsIn } from '../../config/classes/keytab.ts';
import { Config } from '../../config/config.ts';
import { realmOf } from '../../config/principals.ts';
import { exchange, ExchangeError } from '../../net/dns-client.ts';
import { decodeEnvelope } from '../../wire/dns/message-decoder.ts';
import { encodeMessage } from '../../wire/dns/message-encoder.ts';
import type { Message } from '../../wire/dns/message-format.ts';
import { type Name, canonicalName } from '../../wire/dns/names.ts';
import { rdataEqual } from '../../wire/dns/rdata.ts';
import { readSoa } from '../../wire/dns/rdata/soa.ts';
import { type ReplyVerdict, signRequest } from '../../wire/dns/tsig/client.ts';
import type { GssKey } from '../../wire/dns/tsig/keys.ts';
import { Rcode, RRClass, RRType, rcodeName } from '../../wire/dns/types.ts';
import { type Update, updateMessage } from '../../wire/dns/update.ts';
import { UpdateError } from '../state/problems.ts';
import { KerberosSessions } from './kerberos-sessions.ts';

const TIMEOUT_MS = 5 * SECOND;
const PRIMARY_KEPT_MS = 10 * MINUTE;

export interface NetworkOptions {
  config: Config;
  clock: Clock;
  /** Aborted when Nameplate stops. */
  signal: AbortSignal;
}

/** An unsigned query to the same server. */
type Ask = (name: Name, type: number) => Promise<Message>;

/** Updates to one outside server, signed with Kerberos. They go over TCP, where a stranger cannot slip in a reply. */
export class SecureUpdates {
  readonly #endpoint: Endpoint;
  readonly #options: NetworkOptions;
  readonly #ask: Ask;
  readonly #sessions: KerberosSessions;
  readonly #primaries = new Map<Name, { name: Name; expires: number }>();

  constructor(endpoint: Endpoint, options: NetworkOptions, ask: Ask) {
    this.#endpoint = endpoint;
    this.#options = options;
    this.#ask = ask;
    this.#sessions = new KerberosSessions(endpoint, options);
  }

  /** For a retry, which should find things as they are now. */
  forget(): void {
    this.#primaries.clear();
    this.#sessions.forgetFailures();
  }

  /** Resolves with the rcode. `onLost` hears of a message that may have been applied though the call fails. */
  async update(update: Update, keytabName: string, onLost?: () => void): Promise<number> {
    const keytab = this.#options.config.get(keytabClass, keytabName);
    if (!keytab) throw new UpdateError('missing-key');
    const service = this.#configuredService() ?? (await this.#serviceOf(update.zone, keytab));
    for (let isSecondTry = false; ; isSecondTry = true) {
      const key = await this.#sessions.keyFor(keytab, service);
      const { rcode, verdict } = await this.#send(update, key, onLost);
      if (verdict.ok) return rcode;
      if (verdict.error === 'BADTIME') throw new UpdateError('bad-time', undefined, verdict.reason);
      if (verdict.byServer) {
        this.#sessions.discard(key);
        if (isSecondTry) throw new UpdateError('ticket-refused', undefined, verdict.error);
        continue;
      }
      // Samba signs its replies wrongly, and Windows may send the request's own signature back.
      if (rcode !== Rcode.NOERROR || (await this.#shows(update).finally(onLost))) return rcode;
      throw new UpdateError('bad-reply', undefined, `${verdict.reason}, and a query does not show the change`);
    }
  }

  async #send(update: Update, key: GssKey, onLost?: () => void): Promise<{ rcode: number; verdict: ReplyVerdict }> {
    const { clock, signal } = this.#options;
    const { bytes, verifier } = signRequest(encodeMessage(updateMessage(randomInt(0x10000), update)), key, clock.now());
    try {
      const reply = await exchange(bytes, this.#endpoint, { clock, signal, tcp: true, timeoutMs: TIMEOUT_MS });
      const message = decodeEnvelope(reply);
      // Samba says REFUSED, where RFC 8945 has NOTAUTH, to a context that it has forgotten.
      const rcode = message.tsig?.error ? Rcode.NOTAUTH : message.rcode;
      return { rcode, verdict: verifier.verify(reply, { ...message, rcode }, clock.now()) };
    } catch (error) {
      if (!(error instanceof ExchangeError)) throw error;
      if (error.kind !== 'refused') onLost?.();
      const isDown = error.kind === 'refused' || error.kind === 'unreachable';
      throw isDown ? new UpdateError('server-down', undefined, error.message) : new UpdateError('no-answer');
    }
  }

  /** Whether queries find the last word of the update on each record. */
  async #shows({ operations }: Update): Promise<boolean> {
    for (const group of Map.groupBy(operations, ({ owner, type }) => `${type} ${owner}`).values()) {
      const [{ owner, type }] = group;
      const dataAt = async (name: Name): Promise<Buffer[]> =>
        (await this.#ask(name, type)).answers.filter((record) => record.type === type).map(({ data }) => data);
      const found = await dataAt(owner);
      const isIn = (all: Buffer[], data: Buffer): boolean => all.some((each) => rdataEqual(type, each, data));
      const since = group.findLastIndex((operation) => operation.class === RRClass.ANY);
      const last = new Map(group.slice(since + 1).map((operation) => [operation.data.toString('hex'), operation]));
      const added = [...last.values()].filter((operation) => operation.class === RRClass.IN).map(({ data }) => data);
      if (!added.every((data) => isIn(found, data))) return false;
      const left = found.filter((data) => !isIn(added, data) && (since >= 0 || last.has(data.toString('hex'))));
      // A wildcard answers for a name that has gone.
      const ofWildcard = left.length > 0 ? await dataAt(owner.replace(/^[^.]*/, '*')) : [];
      if (!left.every((data) => isIn(ofWildcard, data))) return false;
    }
    return true;
  }

  #configuredService(): string | undefined {
    const { address, port } = this.#endpoint;
    return this.#options.config
      .all(updateConfigClass)
      .find(
        ({ values }) =>
          values['server-principal'] && values['server-addr'] === address && values['server-port'] === port,
      )?.values['server-principal'];
  }

  async #serviceOf(zone: Name, { values }: Keytab): Promise<string> {
    const now = this.#options.clock.now();
    let primary = this.#primaries.get(zone);
    if (!primary || primary.expires <= now) {
      const { answers, rcode } = await this.#ask(zone, RRType.SOA);
      const soa = answers.find(({ owner, type }) => type === RRType.SOA && canonicalName(owner) === zone);
      if (!soa) throw new UpdateError('no-zone', zone, `${rcodeName(rcode)}, and no SOA record, to a query`);
      this.#primaries.set(
        zone,
        (primary = { name: canonicalName(readSoa(soa.data).primary), expires: now + PRIMARY_KEPT_MS }),
      );
    }
    return `DNS/${bareName(primary.name)}@${realmOf(values.principal ?? principalsIn(values.secret)[0])}`;
  }
}
