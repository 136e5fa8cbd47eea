import { SECOND } from '../base/clock.ts';
import type { Grant } from './leases/lease-lifecycle.ts';
import type { DhcpParts } from './parts.ts';

/** Clients ask again after about four seconds. */
const LONGEST_DNS_WAIT_MS = 2 * SECOND;

/** For `update-dns-first`. A dead DNS server delays a lease, and never costs one. */
export function awaitNames({ context, publisher }: DhcpParts, grants: Grant[]): Promise<void> | undefined {
  const waiting = grants.filter(({ plan }) => plan.waitsForDns);
  if (waiting.length === 0) return undefined;
  return new Promise((resolve) => {
    const cancel = context.clock.after(LONGEST_DNS_WAIT_MS, resolve);
    void Promise.allSettled(waiting.map(({ lease }) => publisher.attempted(lease.address))).then(() => {
      cancel();
      resolve();
    });
  });
}
