/**
 * Calls that come while `work` runs become one more run. That run first rests as long as the last one took, so that a
 * slow read never keeps the engine busy more than half the time.
 */
export function oneAtATime(work: () => Promise<void>): () => void {
  let running = false;
  let wanted = false;

  async function run(): Promise<void> {
    running = true;
    try {
      while (wanted) {
        wanted = false;
        const started = performance.now();
        await work();
        if (wanted) await new Promise((resolve) => setTimeout(resolve, performance.now() - started));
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
