import { SECOND } from '../base/clock.ts';
import type { Family } from '../base/ip.ts';
import { INFINITE_SECONDS, type Timer } from '../config/classes/dhcp-values.ts';
import type { Lease } from './leases/lease.ts';
import type { Profile } from './profiles.ts';

/** How long a lease is to last. `asked` is what the client asked for, in seconds; zero is no preference (RFC 8415 section 21.6). */
export function leaseSecondsFor(profile: Profile, asked?: number): number {
  if (!asked) return profile.leaseSeconds;
  return Math.min(Math.max(asked, profile.minLeaseSeconds), profile.maxLeaseSeconds);
}

/** How long a live lease still has to run. It is never more than was granted, whatever this machine's clock says. */
export function secondsLeft({ state, expires, seconds }: Lease, now: number): number {
  if (state !== 'leased') return 0;
  return expires === undefined ? INFINITE_SECONDS : Math.min(seconds, Math.floor((expires - now) / SECOND));
}

/** DHCPv6's preferred lifetime, for an address with this valid lifetime. A client may ask for less, down to the minimum. */
export function preferredSecondsFor(profile: Profile, valid: number, asked?: number): number {
  const most = Math.min(valid, profile.preferredLimit ?? valid);
  return asked ? Math.min(Math.max(asked, profile.minLeaseSeconds), most) : most;
}

/** RFC 2131 section 4.4.5 and RFC 8415 section 21.4. */
const USUAL_PERCENT = { 4: { renew: 50, rebind: 87.5 }, 6: { renew: 50, rebind: 80 } };

/** T1 and T2. A configured time counts only if it keeps T1, T2 and the end of the lease in that order. */
export function timersFor(
  { renewal, rebinding }: Profile,
  family: Family,
  valid: number,
  preferred = valid,
): { renew: number; rebind: number } {
  const round = family === 4 ? Math.floor : Math.ceil;
  const share = (whole: number, percent: number): number =>
    whole === INFINITE_SECONDS ? whole : round((whole * percent) / 100);
  const configured = (timer: Timer | undefined, below: number): number | undefined => {
    const seconds = timer && ('seconds' in timer ? timer.seconds : share(preferred, timer.percent));
    return seconds !== undefined && seconds < below ? seconds : undefined;
  };
  const usual = USUAL_PERCENT[family];
  const rebind = configured(rebinding?.value, valid) ?? share(preferred, usual.rebind);
  const renew =
    configured(renewal?.value, rebind) ?? Math.min(share(preferred, usual.renew), share(rebind, usual.rebind));
  return { renew, rebind };
}
