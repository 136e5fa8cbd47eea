import { setTimeout as sleep } from 'node:timers/promises';

export interface WaitOptions {
  /** What is awaited, for the failure's message. A function is called only on failure. */
  what?: string | (() => string);
  timeoutMs?: number;
  intervalMs?: number;
}

type Falsy = false | undefined | null | 0 | '';

/** Polls until the condition gives a truthy value, and returns it. An exception ends the wait at once. */
export async function waitFor<T>(
  condition: () => T | Falsy | Promise<T | Falsy>,
  { what = String(condition), timeoutMs = 30_000, intervalMs = 25 }: WaitOptions = {},
): Promise<T> {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    const value = await condition();
    if (value) return value;
    if (performance.now() > deadline) {
      throw new Error(`Gave up after ${timeoutMs} ms waiting for ${typeof what === 'string' ? what : what()}`);
    }
    await sleep(intervalMs);
  }
}
