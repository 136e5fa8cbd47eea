import type { Clock } from '../../core/base/clock.ts';

/** A clock that moves only when told to. It starts at the real time, so that real peers accept its signatures. */
export class ManualClock implements Clock {
  #now: number;
  #timers = new Set<{ due: number; callback: () => void }>();

  constructor(start = Date.now()) {
    this.#now = start;
  }

  now() {
    return this.#now;
  }

  after(delayMs: number, callback: () => void) {
    const timer = { due: this.#now + Math.max(0, delayMs), callback };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  /** Time passes. Each timer fires at its own moment, and the work that it queues gets a turn before the next. */
  async advance(ms: number) {
    const end = this.#now + ms;
    for (;;) {
      let next;
      for (const timer of this.#timers) if (timer.due <= end && (!next || timer.due < next.due)) next = timer;
      if (!next) break;
      this.#timers.delete(next);
      this.#now = Math.max(this.#now, next.due);
      next.callback();
      await new Promise(setImmediate);
    }
    this.#now = end;
  }

  /** Time passes, and each timer that is then due fires once, late: a quick way over days. */
  async skip(ms: number) {
    this.#now += ms;
    await this.advance(0);
  }

  /** The wall clock is set forward or back. As with real timers, waits in progress keep their length. */
  jump(ms: number) {
    this.#now += ms;
    for (const timer of this.#timers) timer.due += ms;
  }
}
