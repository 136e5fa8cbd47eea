export interface Runs {
  /** For a change in the data: runs once any run and rest are over. */
  soon: () => void;
  /** For a user who is waiting: runs once any run is over. */
  now: () => void;
}

/**
 * Requests that come while `work` runs become one more run. After each run it rests `restFactor` times as long as the
 * run took, so that a slow read never keeps the engine busy all the time.
 */
export function oneAtATime(work: () => Promise<void>, restFactor = 1): Runs {
  let running = false;
  let wanted: keyof Runs | undefined;
  let endRest: (() => void) | undefined;

  function rest(ms: number): Promise<void> {
    return new Promise((resolve) => {
      endRest = resolve;
      setTimeout(resolve, wanted === 'now' ? 0 : ms);
    });
  }

  async function run(): Promise<void> {
    running = true;
    try {
      while (wanted) {
        wanted = undefined;
        const started = performance.now();
        await work();
        await rest((performance.now() - started) * restFactor);
      }
    } finally {
      running = false;
    }
  }

  return {
    soon() {
      wanted ??= 'soon';
      if (!running) void run();
    },
    now() {
      wanted = 'now';
      if (running) endRest?.();
      else void run();
    },
  };
}
