import { setFlagsFromString } from 'node:v8';

/** V8 reads both flags anew at each collection, so they may be set while it runs. */
export function tuneGarbageCollector(): void {
  // A group of changesets outlives a minor collection or two. V8 would conclude that all such objects last, and put
  // them where each lease leaves 17 kB until a full collection.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // On a machine with much memory, the heap would otherwise grow to four times what is in use.
  setFlagsFromString('--heap-growing-percent=40');
}
