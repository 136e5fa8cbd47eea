import { untrack } from 'svelte';
import { ApiError, UNREACHABLE, failureOf } from './client.ts';
import { feed } from './feed.svelte.ts';
import { oneAtATime } from './one-at-a-time.ts';

export interface Live<Value> {
  /** Undefined until the first answer. The last value stays while the next is read. */
  readonly value: Value | undefined;
  /** Why the last read failed. An unreachable engine is left out, since the shell says that. */
  readonly error: string | undefined;
  refresh: () => void;
  /** Like `refresh`, but at once, for a caller that must wait for the new value. */
  reload(): Promise<void>;
}

export interface Triggers {
  /** Topics of the change feed: `records`, `config`, `log`, `lease`. */
  topics?: string[];
  /** For what changes without being written, such as counts and ages. */
  everyMs?: number;
  /** The read goes through a whole zone or every lease, so it may take only a tenth of the engine's time. */
  costly?: boolean;
}

/** Calls `refresh` on each trigger and after a reconnect, for as long as the calling component lives. */
export function onTriggers({ topics = [], everyMs }: Triggers, refresh: () => void): void {
  $effect(() => feed.listen((changed) => (changed?.some((topic) => topics.includes(topic)) ?? true) && refresh()));
  $effect(() => {
    if (everyMs === undefined) return;
    const timer = setInterval(() => feed.connection === 'live' && !document.hidden && refresh(), everyMs);
    return () => clearInterval(timer);
  });
}

export function describeReadError(error: unknown): string | undefined {
  return error instanceof ApiError && [UNREACHABLE, 503].includes(error.status) ? undefined : failureOf(error).error;
}

/**
 * Keeps a value fresh for as long as the calling component lives. `read` runs again on each trigger, and whenever
 * state that it reads before its first `await` changes.
 */
export function live<Value>(triggers: Triggers, read: () => Promise<Value>): Live<Value> {
  let value = $state.raw<Value>();
  let error = $state<string>();
  let latest = 0;

  async function load(): Promise<void> {
    const turn = ++latest;
    try {
      const fresh = await read();
      if (turn === latest) [value, error] = [fresh, undefined];
    } catch (cause) {
      if (turn === latest) error = describeReadError(cause);
    }
  }

  let isMounted = true;
  $effect(() => () => (isMounted = false));
  const runs = oneAtATime(async () => (isMounted ? untrack(load) : undefined), triggers.costly ? 9 : 1);
  $effect(() => void load());
  onTriggers(triggers, runs.soon);
  return {
    get value() {
      return value;
    },
    get error() {
      return error;
    },
    refresh: runs.now,
    reload: () => untrack(load),
  };
}
