import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

// This is about the thread's event loop, which all engines in a process share, so it goes by real time.

/** Long enough for a client on the local network to answer an offer. */
const PAUSE_MS = 1;
const MOST_PAUSES = 4;

let clientsHeard = 0;

/** Tells large work that a client wants the thread. */
export function noteClient(): void {
  clientsHeard++;
}

/**
 * Large work awaits this between its pages. A lease takes several turns of the event loop, and would wait for a page in
 * each, so once a client is heard the work pauses until there has been a moment's quiet.
 */
export async function giveWay(): Promise<void> {
  let heard = clientsHeard;
  await nextTurn();
  for (let pauses = 0; pauses < MOST_PAUSES && clientsHeard !== heard; pauses++) {
    heard = clientsHeard;
    await sleep(PAUSE_MS);
  }
}
