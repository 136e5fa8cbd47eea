import { SECOND, retrying, sleep } from '../../base/clock.ts';
import { messageOf } from '../../base/errors.ts';
import { Mutex } from '../../base/mutex.ts';
import type { Commit } from '../../store/commit.ts';
import { Unconfirmed } from '../../store/group-commit.ts';
import type { Host } from '../host.ts';
import { type EntryKey, sealEntry } from './entry.ts';
import { type GroupLog, type Head, generationAfter } from './group-log.ts';

export const HEARTBEAT_MS = SECOND / 4;
/** Long enough for etcd to elect a leader of its own. */
const APPEND_PATIENCE = { forMs: 2.2 * SECOND, pauseMs: 50 };

/** One member's term as leader. It ends at the first write to the log that does not surely succeed. */
export class Leadership {
  /** Why it is over, once it is. */
  ending: string | undefined;
  readonly #host: Host;
  readonly #log: GroupLog;
  readonly #key: EntryKey;
  readonly #mutex = new Mutex();
  readonly #ended = new AbortController();
  readonly #slowWork = new Set<{ ms: number }>();
  #isResigning = false;
  #head: Head;

  constructor(host: Host, log: GroupLog, key: EntryKey, head: Head) {
    this.#host = host;
    this.#log = log;
    this.#key = key;
    this.#head = head;
  }

  /** That of the last commit that etcd has confirmed. */
  get position(): number {
    return this.#head.position;
  }

  get takesWrites(): boolean {
    return this.ending === undefined && !this.#isResigning;
  }

  /** Resolves when the term is over. */
  async beatUntilEnded(): Promise<void> {
    while (this.ending === undefined) {
      const before = this.#head;
      await sleep(this.#host.clock, HEARTBEAT_MS, this.#ended.signal);
      const { fault } = this.#host.store;
      if (fault) this.end(fault);
      else if (this.#head === before) await this.#advance().catch(() => undefined);
    }
  }

  /** It is called inside the store's transaction. */
  async append(commit: Commit | undefined): Promise<void> {
    // A commit that etcd took, and this disk then refused, leaves the store behind the log.
    if (this.#host.store.position !== this.#head.position + Number(commit !== undefined))
      this.end('Its data has fallen behind the group’s log.');
    await this.#advance({}, commit);
  }

  /** Tells the followers to wait longer for a heartbeat, until it is disposed of. */
  async expectSlowWork(ms: number): Promise<Disposable> {
    const work = { ms };
    this.#slowWork.add(work);
    await this.#advance().catch(() => undefined);
    return { [Symbol.dispose]: () => void this.#slowWork.delete(work) };
  }

  /** The successor need not wait for silence, so hardly anything goes unanswered. */
  async resign(successor: string): Promise<void> {
    this.#isResigning = true;
    await this.#host.store.settled();
    // The term ends either way, and a write that seemed to fail may have been the one that let the successor in.
    await this.#advance({ successor }).catch(() => undefined);
  }

  end(cause: string): void {
    this.ending ??= cause;
    this.#ended.abort();
  }

  #advance(changes: Partial<Head> = {}, commit?: Commit): Promise<void> {
    return this.#mutex.take(async () => {
      if (this.ending === undefined)
        await this.#write(changes, commit).catch((error) => this.end(`${messageOf(error)}.`));
      if (this.ending !== undefined)
        throw new Unconfirmed(
          `This member stopped leading the group before the change was confirmed, so it may or may not take effect. ${this.ending}`,
        );
      if (changes.successor) this.end(`It handed over to ${changes.successor}.`);
    });
  }

  async #write(changes: Partial<Head>, commit: Commit | undefined): Promise<void> {
    const { clock } = this.#host;
    const before = this.#head;
    const patienceMs = Math.max(0, ...this.#slowWork.values().map(({ ms }) => ms)) || undefined;
    const after: Head = { ...before, beat: before.beat + 1, time: clock.now(), patienceMs, ...changes };
    let value: Buffer | undefined;
    if (commit) {
      const entry = sealEntry(this.#key, commit);
      value = await this.#log.valueOf(commit.position, entry);
      [after.position, after.generation] = [commit.position, generationAfter(before, entry.length)];
    }
    const patience = { ...APPEND_PATIENCE, signal: this.#ended.signal };
    if (!(await retrying(clock, patience, () => this.#log.advance(before, after, value))))
      throw new Error('Another member has taken the lead');
    this.#head = after;
  }
}
