/** All times are milliseconds since the Unix epoch. Tests pass a clock that they move by hand. */
export interface Clock {
  now(): number;
  /** Runs `callback` once after `delayMs`, which may be of any length. Returns a function that cancels it. */
  after(delayMs: number, callback: () => void): Cancel;
}

export type Cancel = () => void;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** setTimeout fires at once when given more than a signed 32-bit count. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  after(delayMs, callback) {
    let timer: NodeJS.Timeout;
    const wait = (remaining: number): void => {
      timer =
        remaining > LONGEST_TIMEOUT_MS
          ? setTimeout(wait, LONGEST_TIMEOUT_MS, remaining - LONGEST_TIMEOUT_MS)
          : setTimeout(callback, remaining);
    };
    wait(Math.max(0, delayMs));
    return () => clearTimeout(timer);
  },
};

/** Runs `callback` every `intervalMs` until cancelled. */
export function every(clock: Clock, intervalMs: number, callback: () => void): Cancel {
  const tick = (): void => {
    cancel = clock.after(intervalMs, tick);
    callback();
  };
  let cancel = clock.after(intervalMs, tick);
  return () => cancel();
}

export function formatTime(time: number): string {
  return new Date(time).toISOString().replace(/\.\d+Z$/, 'Z');
}

/** Resolves after the delay, or as soon as the signal is aborted. */
export function sleep(clock: Clock, delayMs: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const wake = (): void => {
      cancel();
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const cancel = clock.after(delayMs, wake);
    signal?.addEventListener('abort', wake);
  });
}

/** A signal that is aborted after the delay, unless it is disposed of first. */
export function timeLimit(clock: Clock, delayMs: number): { signal: AbortSignal } & Disposable {
  const controller = new AbortController();
  const cancel = clock.after(delayMs, () => controller.abort(new Error(`no answer came within ${delayMs / SECOND} s`)));
  return { signal: controller.signal, [Symbol.dispose]: cancel };
}

/** Calls `attempt` until it succeeds, and throws its last error once the time is up or the signal is aborted. */
export async function retrying<Result>(
  clock: Clock,
  { forMs, pauseMs, signal }: { forMs: number; pauseMs: number; signal?: AbortSignal },
  attempt: () => Promise<Result>,
): Promise<Result> {
  using limit = timeLimit(clock, forMs);
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      await sleep(clock, pauseMs, signal);
      if (limit.signal.aborted || signal?.aborted) throw error;
    }
  }
}
