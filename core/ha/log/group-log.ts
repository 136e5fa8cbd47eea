import { randomUUID } from 'node:crypto';
import { SECOND } from '../../base/clock.ts';
import type { Endpoint } from '../../base/ip.ts';
import type { EtcdClient, KeyValue, RangeReply } from '../etcd/client.ts';

/** The newest state of the log. Each write replaces it, and succeeds only if it has not changed: that is the fence. */
export interface Head {
  /** That of the newest entry. */
  position: number;
  /** Rises with each new leader. */
  term: number;
  /** Rises with each write, so that no two heads are equal. */
  beat: number;
  leader: string;
  endpoint: Endpoint;
  /** By the leader's clock. */
  time: number;
  /** The leader has resigned, and this member is to lead. */
  successor?: string;
  /** The leader has slow work in hand, and may be silent for this much longer. */
  patienceMs?: number;
  /** The entries up to `position` are deleted when those after it add up to BYTES_PER_GENERATION. */
  generation: { position: number; bytes: number };
}

export interface LogUpdate {
  head: Head | undefined;
  /** By position. */
  entries: Map<number, Buffer>;
}

/** The log holds between one and two generations. A member that is further behind takes a snapshot. */
const BYTES_PER_GENERATION = 32 * 2 ** 20;
/** Counted for each entry, so that a generation is never too many to delete at once. */
const ENTRY_OVERHEAD_BYTES = 4096;
/** etcd takes requests of up to 1.5 MB. A larger entry is stored in parts, and its own value names them. */
const MOST_VALUE_BYTES = 768 * 2 ** 10;
const [WHOLE, IN_PARTS] = [0, 1];
const ENTRIES_PER_READ = 64;
/** etcd drops a write that it has passed to a dead leader, and would only say so after seven seconds. */
const TRY_MS = 0.8 * SECOND;

const base64 = (value: string | Buffer): string => Buffer.from(value).toString('base64');
const bytesOf = ({ value = '' }: KeyValue): Buffer => Buffer.from(value, 'base64');

/** One group's keys in etcd. Each method makes one try, and throws EtcdError. */
export class GroupLog {
  readonly #etcd: EtcdClient;
  readonly #prefix: string;

  constructor(etcd: EtcdClient, groupId: string) {
    this.#etcd = etcd;
    this.#prefix = `/nameplate/${groupId}/`;
  }

  async readHead(): Promise<{ head: Head | undefined; revision: bigint }> {
    const { header, kvs } = await this.#etcd.call<RangeReply>('kv/range', { key: this.#key('head') }, TRY_MS);
    return { head: this.#updateOf(kvs ?? []).head, revision: BigInt(header.revision) };
  }

  async *watch(afterRevision: bigint, signal: AbortSignal): AsyncGenerator<LogUpdate> {
    const range = { key: this.#key('head'), range_end: this.#key('log0') };
    for await (const kvs of this.#etcd.watch(range, afterRevision + 1n, signal)) yield this.#updateOf(kvs);
  }

  /** Some of the entries from a position on. With `isStale`, whatever the one server has, majority or not. */
  async read(from: number, isStale = false): Promise<Map<number, Buffer>> {
    const range = { key: this.#keyAt('log', from), range_end: this.#key('log0') };
    const request = { ...range, limit: ENTRIES_PER_READ, serializable: isStale };
    return this.#updateOf((await this.#etcd.call<RangeReply>('kv/range', request, 5 * SECOND)).kvs ?? []).entries;
  }

  /** The entry that a stored value holds or names. */
  async entryOf(position: number, value: Buffer): Promise<Buffer> {
    if (value[0] === WHOLE) return value.subarray(1);
    const parts: Buffer[] = [];
    for (const name of JSON.parse(value.subarray(1).toString()) as string[]) {
      const request = { key: this.#keyAt('part', position, name), serializable: true };
      const { kvs } = await this.#etcd.call<RangeReply>('kv/range', request, 5 * SECOND);
      if (!kvs) throw new Error(`A part of entry ${position} is not in etcd`);
      parts.push(bytesOf(kvs[0]));
    }
    return Buffer.concat(parts);
  }

  /** The value to append for an entry. Parts need no fence, since nothing reads them until a value names them. */
  async valueOf(position: number, entry: Buffer): Promise<Buffer> {
    if (entry.length <= MOST_VALUE_BYTES) return Buffer.concat([Buffer.of(WHOLE), entry]);
    const names: string[] = [];
    for (let start = 0; start < entry.length; start += MOST_VALUE_BYTES) {
      const name = randomUUID();
      const value = base64(entry.subarray(start, start + MOST_VALUE_BYTES));
      await this.#etcd.call('kv/put', { key: this.#keyAt('part', position, name), value }, 5 * SECOND);
      names.push(name);
    }
    return Buffer.concat([Buffer.of(IN_PARTS), Buffer.from(JSON.stringify(names))]);
  }

  /**
   * Replaces the head, if it is still `before`, and puts `value` at the new head's position. Says whether the head is now
   * `after`, so a try whose outcome is unknown can simply be made again.
   */
  async advance(before: Head | undefined, after: Head, value?: Buffer): Promise<boolean> {
    const key = this.#key('head');
    const written = base64(JSON.stringify(after));
    const fence = before
      ? { target: 'VALUE', value: base64(JSON.stringify(before)) }
      : { target: 'VERSION', version: 0 };
    const isTrimmed = before !== undefined && before.generation.position !== after.generation.position;
    const success = [
      ...(value ? [{ request_put: { key: this.#keyAt('log', after.position), value: base64(value) } }] : []),
      { request_put: { key, value: written } },
      ...(isTrimmed ? this.#rangesUpTo(before.generation.position) : []).map((range) => ({
        request_delete_range: range,
      })),
    ];
    const reply = await this.#etcd.call<{ succeeded?: boolean; responses: { response_range: RangeReply }[] }>(
      'kv/txn',
      { compare: [{ key, result: 'EQUAL', ...fence }], success, failure: [{ request_range: { key } }] },
      TRY_MS,
    );
    return reply.succeeded ?? reply.responses[0].response_range.kvs?.[0].value === written;
  }

  /** Deletes every entry. A member that still lacked one takes a snapshot. */
  async dropEntries(): Promise<void> {
    for (const range of this.#rangesUpTo(Number.MAX_SAFE_INTEGER - 1))
      await this.#etcd.call('kv/deleterange', range, 10 * SECOND);
  }

  /** For a group that ends, in an etcd cluster that goes on. */
  async dropAll(): Promise<void> {
    await this.#etcd.call('kv/deleterange', { key: this.#key(''), range_end: this.#key('~') }, 10 * SECOND);
  }

  #rangesUpTo(position: number): object[] {
    return ['log', 'part'].map((kind) => ({ key: this.#key(`${kind}/`), range_end: this.#keyAt(kind, position + 1) }));
  }

  #updateOf(kvs: KeyValue[]): LogUpdate {
    const update: LogUpdate = { head: undefined, entries: new Map() };
    for (const kv of kvs) {
      const name = Buffer.from(kv.key, 'base64').toString().slice(this.#prefix.length);
      if (name === 'head') update.head = JSON.parse(bytesOf(kv).toString()) as Head;
      else update.entries.set(Number(name.slice('log/'.length)), bytesOf(kv));
    }
    return update;
  }

  #key(name: string): string {
    return base64(this.#prefix + name);
  }

  #keyAt(kind: string, position: number, ...rest: string[]): string {
    return this.#key([kind, String(position).padStart(16, '0'), ...rest].join('/'));
  }
}

/** What the head says of trimming, once an entry of this size follows it. */
export function generationAfter({ position, generation }: Head, entryBytes: number): Head['generation'] {
  const bytes = generation.bytes + ENTRY_OVERHEAD_BYTES + entryBytes;
  return bytes > BYTES_PER_GENERATION ? { position, bytes: 0 } : { position: generation.position, bytes };
}
