import { type Cancel, SECOND } from '../../base/clock.ts';
import type { Host } from '../host.ts';
import { type EntryKey, openEntry } from './entry.ts';
import type { GroupLog, Head } from './group-log.ts';

/** Five missed heartbeats. It only decides when a member tries to lead; the fence decides whether it does. */
const SILENCE_MS = 1.25 * SECOND;
/** A member whose clock is this far from the leader's would end leases at the wrong time, so the others go first. */
export const MOST_SKEW_MS = 30 * SECOND;
const WAIT_WHEN_SKEWED_MS = 1.5 * SECOND;

export interface FollowerHooks {
  /** Whether the store holds this group's data at all. */
  hasGroupsData(): boolean;
  takeSnapshot(from: Head): Promise<void>;
  /** The leader has been heard, or has now been silent for too long. */
  onLeader(head: Head | undefined): void;
  /** The store has all that the log has. */
  onCaughtUp(): void;
  /** Whether this member is to lead next, without waiting for silence. */
  isNext(head: Head): boolean;
}

/** Applies the group's log to the store, and notices when the leader falls silent. */
export class Follower implements Disposable {
  readonly #host: Host;
  readonly #log: GroupLog;
  /** A witness has none, and only listens. */
  readonly #key: EntryKey | undefined;
  readonly #hooks: FollowerHooks;
  #head: Head | undefined;
  #isSilent = false;
  #cancelTimer: Cancel | undefined;
  #watch: AbortController | undefined;

  constructor(host: Host, log: GroupLog, key: EntryKey | undefined, hooks: FollowerHooks) {
    this.#host = host;
    this.#log = log;
    this.#key = key;
    this.#hooks = hooks;
  }

  /**
   * Follows until the group seems to need a leader, and returns the head that the store has then reached; undefined if
   * the log has none. After an error it can be called again, and goes on counting the silence.
   */
  async untilVacant(stop: AbortSignal): Promise<Head | undefined> {
    for (;;) {
      const { head, revision } = await this.#log.readHead();
      if (!head || stop.aborted) return undefined;
      this.#hear(head);
      await this.#catchUp(head, new Map());
      if (this.#isSilent || this.#hooks.isNext(head)) return head;
      const watch = (this.#watch = new AbortController());
      const abort = (): void => watch.abort();
      stop.addEventListener('abort', abort);
      try {
        for await (const update of this.#log.watch(revision, watch.signal)) {
          if (!update.head) continue;
          this.#hear(update.head);
          await this.#catchUp(update.head, update.entries);
          if (this.#hooks.isNext(update.head)) return update.head;
        }
      } finally {
        stop.removeEventListener('abort', abort);
        abort();
      }
    }
  }

  [Symbol.dispose](): void {
    this.#cancelTimer?.();
  }

  #hear(head: Head): void {
    if (head.term === this.#head?.term && head.beat === this.#head.beat) return;
    const { clock } = this.#host;
    this.#head = head;
    this.#cancelTimer?.();
    this.#isSilent = false;
    const isSkewed = Math.abs(clock.now() - head.time) > MOST_SKEW_MS;
    this.#cancelTimer = clock.after(SILENCE_MS + (head.patienceMs ?? 0) + (isSkewed ? WAIT_WHEN_SKEWED_MS : 0), () => {
      this.#isSilent = true;
      this.#watch?.abort();
      this.#hooks.onLeader(undefined);
    });
    this.#hooks.onLeader(head.successor ? undefined : head);
  }

  async #catchUp(head: Head, watched: Map<number, Buffer>): Promise<void> {
    const [host, log, key] = [this.#host, this.#log, this.#key];
    if (!key) return this.#hooks.onCaughtUp();
    await host.store.settled();
    if (!this.#hooks.hasGroupsData()) await this.#hooks.takeSnapshot(head);
    await apply(host, log, key, watched);
    while (host.store.position < head.position)
      if (!(await apply(host, log, key, await log.read(host.store.position + 1)))) await this.#hooks.takeSnapshot(head);
    this.#hooks.onCaughtUp();
  }
}

/** Applies what one etcd has, though it may lack a majority. */
export async function applyStaleLog(host: Host, log: GroupLog, key: EntryKey): Promise<void> {
  while (await apply(host, log, key, await log.read(host.store.position + 1, true)));
}

/** Replays those of the entries that come next, in one transaction. Says whether there were any. */
async function apply({ store }: Host, log: GroupLog, key: EntryKey, values: Map<number, Buffer>): Promise<boolean> {
  const commits = [];
  for (let position = store.position + 1; values.has(position); position++)
    commits.push(openEntry(key, position, await log.entryOf(position, values.get(position)!)));
  await Promise.all(commits.map((commit) => store.replay(commit)));
  return commits.length > 0;
}
