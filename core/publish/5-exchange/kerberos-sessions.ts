import { randomUUID } from 'node:crypto';
import { HOUR, SECOND, type Clock } from '../../base/clock.ts';
import { WireError } from '../../base/errors.ts';
import { type Endpoint, formatEndpoint } from '../../base/ip.ts';
import { type Keytab, keysOfKeytab, principalsIn } from '../../config/classes/keytab.ts';
import { KerberosError } from '../../kerberos/faults.ts';
import { SecurityContext } from '../../kerberos/gssapi.ts';
import { type Login, initiate } from '../../kerberos/initiator.ts';
import { exchange, ExchangeError } from '../../net/dns-client.ts';
import { decodeMessage } from '../../wire/dns/message-decoder.ts';
import { encodeMessage } from '../../wire/dns/message-encoder.ts';
import { createQuery } from '../../wire/dns/message.ts';
import { TkeyMode, TkeyError, type Tkey, tkeyRecord, findTkey } from '../../wire/dns/tkey.ts';
import { type GssKey, GSS_ALGORITHMS } from '../../wire/dns/tsig/keys.ts';
import { toSeconds } from '../../wire/dns/tsig/mac.ts';
import { RRType, RRClass, Rcode, rcodeName } from '../../wire/dns/types.ts';
import { UpdateError } from '../state/problems.ts';

/** What is asked for. A server or a ticket may grant less. */
const LIFE_MS = HOUR;
/** A context is renewed early, and serves on if the KDC is away then. */
const RENEW_AT = 0.75;
/** Many waiting updates share one failure, and do not each start a handshake. */
const FAILURE_KEPT_MS = 5 * SECOND;
const TKEY_TIMEOUT_MS = 5 * SECOND;

interface Session {
  key: GssKey;
  context: SecurityContext;
  renews: number;
  expires: number;
}

/** With one service, as one keytab. */
interface Slot {
  keytab: Keytab;
  session?: Session;
  /** The one before, whose updates may still be under way. */
  former?: Session;
  negotiating?: Promise<void>;
  failure?: { error: unknown; until: number };
}

/** The security contexts with one outside server (RFC 3645 section 3). */
export class KerberosSessions {
  readonly #endpoint: Endpoint;
  readonly #options: { clock: Clock; signal: AbortSignal };
  readonly #slots = new Map<string, Slot>();

  constructor(endpoint: Endpoint, options: { clock: Clock; signal: AbortSignal }) {
    this.#endpoint = endpoint;
    this.#options = options;
    options.signal.addEventListener('abort', () => this.#slots.forEach(endSessions), { once: true });
  }

  /** Throws UpdateError. */
  async keyFor(keytab: Keytab, service: string): Promise<GssKey> {
    const { clock } = this.#options;
    const slot = this.#slotOf(keytab, service);
    const isBefore = (time = 0): boolean => clock.now() < time;
    if (!isBefore(slot.session?.renews) && !isBefore(slot.failure?.until))
      slot.negotiating ??= this.#renew(slot, service).finally(() => (slot.negotiating = undefined));
    if (!isBefore(slot.session?.expires)) await slot.negotiating;
    if (slot.session && isBefore(slot.session.expires)) return slot.session.key;
    if (slot.failure) throw slot.failure.error;
    throw new UpdateError('ticket-expired');
  }

  /** The server no longer knows the key, as after its restart. */
  discard(key: GssKey): void {
    for (const { session } of this.#slots.values()) if (session?.key === key) session.renews = session.expires = 0;
  }

  forgetFailures(): void {
    for (const slot of this.#slots.values()) slot.failure = undefined;
  }

  #slotOf(keytab: Keytab, service: string): Slot {
    const id = `${keytab.name} ${service}`;
    const slot = this.#slots.get(id) ?? { keytab };
    if (slot.keytab !== keytab) {
      [slot.keytab, slot.failure] = [keytab, undefined];
      if (slot.session) this.discard(slot.session.key);
    }
    this.#slots.set(id, slot);
    return slot;
  }

  async #renew(slot: Slot, service: string): Promise<void> {
    const { clock, signal } = this.#options;
    const { keytab } = slot;
    let failure: unknown;
    for (const keys of keysOfKeytab(keytab, clock.now())) {
      try {
        const principal = keytab.values.principal ?? principalsIn(keys)[0];
        const session = await this.#negotiate({
          keytab: keys,
          principal,
          service,
          kdcs: (keytab.values.kdc ?? []).map(formatEndpoint),
        });
        slot.former?.context[Symbol.dispose]();
        [slot.former, slot.session, slot.failure] = [slot.session, session, undefined];
        return signal.aborted ? endSessions(slot) : undefined;
      } catch (error) {
        failure ??= error instanceof KerberosError ? new UpdateError(error.fault, undefined, error.message) : error;
        if (!(error instanceof KerberosError && error.fault === 'stale-keytab')) break;
      }
    }
    slot.failure = { error: failure, until: clock.now() + FAILURE_KEPT_MS };
  }

  async #negotiate(login: Login): Promise<Session> {
    const { clock } = this.#options;
    const name = `${randomUUID()}.nameplate.`;
    const start = clock.now();
    let grantedMs = LIFE_MS;
    const { context, seconds } = await initiate(login, this.#options, async (token) => {
      const times = { inception: toSeconds(start), expiration: toSeconds(start + LIFE_MS) };
      const reply = await this.#send({
        name,
        algorithm: GSS_ALGORITHMS[0],
        mode: TkeyMode.GSS,
        error: TkeyError.NONE,
        token,
        ...times,
      });
      if (reply.expiration > reply.inception) grantedMs = (reply.expiration - reply.inception) * SECOND;
      return reply.token;
    });
    const lifeMs = Math.min(LIFE_MS, grantedMs, seconds * SECOND || LIFE_MS);
    return {
      context,
      key: context.asKey(name, login.service),
      renews: start + RENEW_AT * lifeMs,
      expires: start + lifeMs,
    };
  }

  /** The reply's own signature goes unchecked, since Kerberos has the server prove itself in its token. */
  async #send(tkey: Tkey): Promise<Tkey> {
    const query = createQuery(tkey.name, RRType.TKEY);
    query.questions[0].class = RRClass.ANY;
    const request = encodeMessage({ ...query, additionals: [tkeyRecord(tkey)] });
    try {
      const reply = decodeMessage(
        await exchange(request, this.#endpoint, { ...this.#options, tcp: true, timeoutMs: TKEY_TIMEOUT_MS }),
      );
      const answer = reply.rcode === Rcode.NOERROR ? findTkey(reply) : undefined;
      if (answer?.error === TkeyError.NONE) return answer;
      if (reply.rcode === Rcode.SERVFAIL) throw new UpdateError('no-answer', undefined, 'SERVFAIL to the handshake');
      throw new UpdateError(
        'ticket-refused',
        undefined,
        answer ? `TKEY error ${answer.error}` : rcodeName(reply.rcode),
      );
    } catch (error) {
      if (error instanceof WireError) throw new UpdateError('kerberos-failed', undefined, error.message);
      throw error instanceof ExchangeError ? new UpdateError('server-down', undefined, error.message) : error;
    }
  }
}

function endSessions(slot: Slot): void {
  for (const session of [slot.session, slot.former]) session?.context[Symbol.dispose]();
  slot.session = slot.former = undefined;
}
