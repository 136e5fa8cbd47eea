import { type Cancel, HOUR, SECOND, every } from '../../base/clock.ts';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import type { Context } from '../../service/context.ts';
import type { Changeset } from '../../store/changes.ts';
import { SYSTEM } from '../../store/store.ts';
import { macOf, sentIdOf } from '../client.ts';
import { type Lease, isHeldBy, isPromised } from './lease.ts';

/** Tells the history when an address or its host name changes. A hold counts, since its client may still use the address. */
export function notePeriods(changeset: Changeset, before?: Lease, after?: Lease): void {
  const [was, is] = [before, after].map((lease) => (lease && isPromised(lease) ? lease : undefined));
  const goesOn = was && is && isHeldBy(was, is);
  // A forgotten device that comes back is a new one, though its address was held for it.
  const isBack = was?.ended === 'forgotten' && is?.state === 'leased';
  if (goesOn && !isBack && (is.host ?? was.host) === was.host) return;
  const reason = goesOn ? undefined : is ? 'displaced' : (after?.ended ?? 'freed');
  if (was) changeset.changePeriods({ step: 'end', address: was.address, name: null, reason, noLaterThan: was.expires });
  if (!is) return;
  const { address, client, host = null } = is;
  changeset.changePeriods({
    step: 'begin',
    address,
    name: null,
    client: sentIdOf(client),
    mac: macOf(client) ?? null,
    host,
  });
}

export function startTrimmingHistory({ store, config, clock }: Context): Cancel {
  const trim = (): void =>
    store.writeInBackground(SYSTEM, 'Trimming the history of leases', (changeset) => {
      const before = changeset.at - config.settings(dhcpClass)['lease-history'] * SECOND;
      if (changeset.changePeriods({ step: 'trim', before })) changeset.onCommit(trim);
    });
  trim();
  return every(clock, HOUR, trim);
}
