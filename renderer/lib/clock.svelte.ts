let now = $state(Date.now());
setInterval(() => (now = Date.now()), 1000);

/** The time, to the second, as state. */
export const clock = {
  get now(): number {
    return now;
  },
};
