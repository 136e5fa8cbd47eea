/**
 * Calls that come while `work` runs become one more run. After each run it rests `restFactor` times as long as the
 * run took, so that a slow read never keeps the engine busy all the time.
 */
export function oneAtATime(work: () => Promise<void>, restFactor = 1): () => void {
  let running = false;
  let wanted = false;

  async function run(): Promise<void> {
    running = true;
    try {
      while (wanted) {
        wanted = false;
        const started = performance.now();
        await work();
        await new Promise((resolve) => setTimeout(resolve, (performance.now() - started) * restFactor));
      }
    } finally {
      running = false;
    }
  }

  return () => {
    wanted = true;
    if (!running) void run();
  };
}
