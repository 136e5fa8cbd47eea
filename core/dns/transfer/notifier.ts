import { randomInt } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { Access } from '../../access/access.ts';
import { tsigKeysOf } from '../../access/keyring.ts';
import type { Notified } from '../../access/zone-access.ts';
import { SECOND, sleep } from '../../base/clock.ts';
import { messageOf } from '../../base/errors.ts';
import { type Endpoint, formatEndpoint } from '../../base/ip.ts';
import { exchange } from '../../net/dns-client.ts';
import type { Context } from '../../service/context.ts';
import { createMessage, decodeMessage, encodeMessage } from '../../wire/dns/message.ts';
import { signRequest } from '../../wire/dns/tsig.ts';
import { Opcode, RRClass, RRType, Rcode, rcodeName } from '../../wire/dns/types.ts';
import type { Zone } from '../zones/zone-edit.ts';
import type { Zones } from '../zones/zones.ts';

/** A busy zone tells each secondary at most this often. */
const GAP_MS = 250;
const TIMEOUT_MS = 2 * SECOND;
/** The wait doubles from a second, so the last try comes after about a minute. */
const TRIES = 7;

/** Tells a zone's secondaries that it has changed (RFC 1996). */
export class Notifier {
  readonly #context: Context;
  readonly #zones: Zones;
  readonly #access: Access;
  /** By zone and secondary, while one is being told: whether the zone has changed again since. */
  readonly #changedAgain = new Map<string, boolean>();
  readonly #stopping = new AbortController();
  #known = new Set<string>();

  constructor(context: Context, zones: Zones, access: Access) {
    this.#context = context;
    this.#zones = zones;
    this.#access = access;
    setMaxListeners(0, this.#stopping.signal);
  }

  announce(zone: Zone): void {
    for (const secondary of this.#secondariesOf(zone)) this.announceTo(zone, secondary);
  }

  /** At start, and when the configuration changes: a secondary that was not listed before may be behind. */
  announceToNewSecondaries(): void {
    const known = this.#known;
    this.#known = new Set();
    for (const zone of this.#zones.all()) {
      for (const secondary of this.#secondariesOf(zone)) {
        this.#known.add(keyOf(zone, secondary));
        if (!known.has(keyOf(zone, secondary))) this.announceTo(zone, secondary);
      }
    }
  }

  announceTo(zone: Zone, secondary: Endpoint): void {
    const key = keyOf(zone, secondary);
    const isBusy = this.#changedAgain.has(key);
    this.#changedAgain.set(key, true);
    if (!isBusy) void this.#keepTelling(zone, secondary, key);
  }

  stop(): void {
    this.#stopping.abort();
  }

  #secondariesOf(zone: Zone): Notified[] {
    if (this.#stopping.signal.aborted || this.#zones.get(zone.name) !== zone) return [];
    return this.#access.ofZone(zone.name).notified;
  }

  async #keepTelling(zone: Zone, secondary: Endpoint, key: string): Promise<void> {
    const { clock, log } = this.#context;
    const where = formatEndpoint(secondary);
    const wanted = (): Notified | undefined =>
      this.#secondariesOf(zone).find((other) => formatEndpoint(other) === where);
    for (let failures = 0; this.#changedAgain.get(key) && wanted();) {
      this.#changedAgain.set(key, false);
      try {
        await this.#tell(zone, wanted()!);
        failures = 0;
      } catch (error) {
        failures = (failures + 1) % TRIES;
        if (failures > 0) this.#changedAgain.set(key, true);
        if (wanted() && failures === (wanted()!.followsCatalog ? TRIES - 2 : 2)) {
          log.warning('notify.failed', `Could not notify ${where} of ${zone.name}: ${messageOf(error)}`, {
            zone: zone.name,
            secondary: where,
          });
        }
      }
      await sleep(clock, failures > 0 ? SECOND * 2 ** (failures - 1) : GAP_MS, this.#stopping.signal);
    }
    this.#changedAgain.delete(key);
  }

  async #tell(zone: Zone, secondary: Notified): Promise<void> {
    const { config, clock, store } = this.#context;
    await store.settled();
    if (this.#zones.get(zone.name) !== zone || store.closed) return;
    const { ttl, data } = this.#zones.soaOf(zone);
    const soa = { type: RRType.SOA, class: RRClass.IN };
    const plain = encodeMessage(
      createMessage({
        id: randomInt(0x10000),
        opcode: Opcode.NOTIFY,
        aa: true,
        questions: [{ name: zone.name, ...soa }],
        answers: [{ owner: zone.name, ...soa, ttl, data }],
      }),
    );
    const keyName = secondary.key;
    let problem = '';
    for (const key of keyName === undefined ? [undefined] : tsigKeysOf(config, keyName, clock.now())) {
      const signed = key && signRequest(plain, key, clock.now());
      const bytes = await exchange(signed?.bytes ?? plain, secondary, {
        clock,
        timeoutMs: TIMEOUT_MS,
        signal: this.#stopping.signal,
      });
      const reply = decodeMessage(bytes);
      const verdict = signed?.verifier.verify(bytes, reply, clock.now());
      // NOTIMP is final (RFC 1996 section 3.12). Other errors may pass: a catalog's secondary has yet to learn the zone.
      if ((reply.rcode === Rcode.NOERROR || reply.rcode === Rcode.NOTIMP) && verdict?.ok !== false) return;
      problem = verdict?.ok === false ? verdict.reason : `it answered ${rcodeName(reply.rcode)}`;
    }
    throw new Error(problem);
  }
}

function keyOf(zone: Zone, secondary: Endpoint): string {
  return `${zone.id} ${formatEndpoint(secondary)}`;
}
