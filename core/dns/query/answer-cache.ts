import { SECOND } from '../../base/clock.ts';
import { type Message, decodeMessage, encodeMessage } from '../../wire/dns/message.ts';
import { readSoa } from '../../wire/dns/rdata.ts';
import { MAX_TTL, RRType, Rcode, type ResourceRecord } from '../../wire/dns/types.ts';

export const CACHE_LIMITS = { entries: 20_000, bytes: 16 * 1024 * 1024, ttl: 86_400, negativeTtl: 3600 };

interface Entry {
  /** Latin-1, so that no entry pins a slab of pooled buffers. */
  packed: string;
  storedAt: number;
  lifetime: number;
}

/** Upstream answers, for as long as their TTLs allow. The least recently used go first. */
export class AnswerCache {
  readonly #entries = new Map<string, Entry>();
  readonly #limits: typeof CACHE_LIMITS;
  #bytes = 0;

  constructor(limits = CACHE_LIMITS) {
    this.#limits = limits;
  }

  get size(): number {
    return this.#entries.size;
  }

  /** With its TTLs counted down. */
  get(key: string, now: number): Message | undefined {
    const entry = this.#take(key);
    const age = entry ? Math.floor((now - entry.storedAt) / SECOND) : -1;
    if (!entry || age < 0 || age >= entry.lifetime) return undefined;
    this.#keep(key, entry);
    const message = decodeMessage(Buffer.from(entry.packed, 'latin1'));
    for (const record of recordsOf(message)) record.ttl = Math.min(record.ttl, entry.lifetime) - age;
    return message;
  }

  set(key: string, message: Message, now: number): void {
    const lifetime = this.#lifetimeOf(message);
    this.#take(key);
    if (lifetime > 0) this.#keep(key, { packed: encodeMessage(message).toString('latin1'), storedAt: now, lifetime });
    for (const oldest of this.#entries.keys()) {
      if (this.#entries.size <= this.#limits.entries && this.#bytes <= this.#limits.bytes) break;
      this.#take(oldest);
    }
  }

  /** RFC 2308: a negative answer lasts as its SOA says, and without one is not kept. */
  #lifetimeOf(message: Message): number {
    const soa = message.authorities.find(({ type }) => type === RRType.SOA);
    if (!soa && (message.rcode !== Rcode.NOERROR || message.answers.length === 0)) return 0;
    const ceiling = soa ? Math.min(readSoa(soa.data).minimum, this.#limits.negativeTtl) : this.#limits.ttl;
    return recordsOf(message).reduce((least, { ttl }) => Math.min(least, ttl > MAX_TTL ? 0 : ttl), ceiling);
  }

  #take(key: string): Entry | undefined {
    const entry = this.#entries.get(key);
    this.#entries.delete(key);
    this.#bytes -= entry?.packed.length ?? 0;
    return entry;
  }

  #keep(key: string, entry: Entry): void {
    this.#entries.set(key, entry);
    this.#bytes += entry.packed.length;
  }
}

function recordsOf({ answers, authorities, additionals }: Message): ResourceRecord[] {
  return [...answers, ...authorities, ...additionals];
}
