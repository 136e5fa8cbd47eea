import { familyOf } from '../../base/ip.ts';
import type { Span } from '../../config/classes/dhcp-values.ts';
import { reservationClass } from '../../config/classes/reservation.ts';
import { type Repair, Rescan } from '../../service/rescan.ts';
import type { Changeset } from '../../store/changes.ts';
import { checksumOf } from '../naming/planner.ts';
import type { DhcpParts } from '../parts.ts';
import { isReservedFor } from '../reservations.ts';
import { type Subnet, inRanges, startOf } from '../topology.ts';
import { type Reach, onEdit } from './edit-reach.ts';
import type { LeaseOutline } from './lease-table.ts';
import type { Lease } from './lease.ts';

export type LeaseRescan = Rescan<never, Reach>;

/** An edit with more spans than this, such as an import, reaches nearly everything anyway. */
const MOST_SPANS = 32;
/** So many addresses are passed over in the time that it takes to check one lease. */
const PASSED_OVER_PER_STEP = 100;

/**
 * Goes over the live leases that a change of configuration reaches: it holds those whose address was withdrawn, resumes
 * those whose address is back, and renames the rest as need be.
 */
export function rescanLeases(parts: DhcpParts): LeaseRescan {
  const { config } = parts.context;
  const rescan: LeaseRescan = new Rescan(parts.context, {
    doing: 'Checking the leases',
    author: { source: 'dhcp', name: 'configuration change' },
    scan: (_note, reaches = [{ of: 'all' }]) => scan(parts, reaches),
  });
  onEdit(config, (changeset, reach) => rescan.requestPart(changeset, reach));
  config.onChange(reservationClass, (changeset, before, after) => {
    // A rescan finds the reservations that have a name to keep in DNS, but not those that had one.
    if (before?.values['publish-without-lease'] && !after?.values['publish-without-lease'])
      parts.lifecycle.publishUnleased(changeset, before.name);
  });
  return rescan;
}

function* scan(parts: DhcpParts, reaches: Reach[]): Generator<Repair> {
  const { leases, registrations, context } = parts;
  const spans = reaches.flatMap((reach) => (reach.of === 'addresses' ? reach.span : []));
  const reserved = reaches.flatMap((reach) => (reach.of === 'reservation' ? reach.address : []));
  if (reaches.some(({ of }) => of === 'all') || spans.length > MOST_SPANS) {
    for (const address of leases.outlines.keys()) yield checkLease(parts, address);
  } else {
    if (spans.length > 0) yield* scanSpans(parts, spans);
    const ofClients = reaches.flatMap((reach) =>
      reach.of === 'client' ? leases.byClient.identifiedBy(reach.identifier) : [],
    );
    // A registered address may take its name from any lease or reservation of its machine.
    for (const address of new Set([...reserved, ...ofClients, ...registrations.addresses()]))
      yield checkLease(parts, address);
  }
  const unleased =
    reserved.length === reaches.length ? reserved : context.config.all(reservationClass).map(({ name }) => name);
  for (const address of new Set(unleased)) yield checkUnleased(parts, address);
}

function* scanSpans(parts: DhcpParts, spans: Span[]): Generator<Repair> {
  let passedOver = 0;
  for (const address of parts.leases.outlines.keys()) {
    const start = startOf(address);
    if (spans.some(({ family, first, last }) => start >= first && start <= last && family === familyOf(address)))
      yield checkLease(parts, address);
    else if (++passedOver % PASSED_OVER_PER_STEP === 0) yield undefined;
  }
}

function checkLease(parts: DhcpParts, address: string): Repair {
  const repair = (): ReturnType<typeof repairOf> => repairOf(parts, parts.leases.get(address));
  return repair() && ((changeset) => repair()?.(changeset));
}

function checkUnleased({ reservations, lifecycle }: DhcpParts, address: string): Repair {
  if (!reservations.at(address)?.values['publish-without-lease']) return undefined;
  return (changeset) => lifecycle.publishUnleased(changeset, address);
}

/** What brings a lease into line with the configuration; undefined if it is so. */
export function repairOf(parts: DhcpParts, lease: Lease | undefined): ((changeset: Changeset) => void) | undefined {
  const { lifecycle, planner, context, registrations } = parts;
  if (lease?.kind === 'registered') return registrations.repairOf(lease);
  const isHeld = lease?.state === 'unavailable' && (lease.ended === 'withdrawn' || lease.ended === 'blocked');
  if (!lease || (lease.state !== 'leased' && !isHeld)) return undefined;
  if (parts.deviceSettings.isBlocked(lease.client))
    return isHeld ? undefined : (changeset) => lifecycle.hold(changeset, lease, 'blocked');
  const subnet = servingSubnet(parts, lease.address, lease);
  if (isHeld)
    return subnet && (lease.expires ?? Infinity) > context.clock.now()
      ? (changeset) => lifecycle.resume(changeset, lease, subnet)
      : undefined;
  if (!subnet) return (changeset) => lifecycle.hold(changeset, lease);
  const plan = planner.planFor(lease, subnet);
  const isCurrent = plan.host === lease.host && checksumOf(plan.claim) === lease.claimSum;
  return isCurrent ? undefined : (changeset) => lifecycle.reclaim(changeset, lease, plan);
}

/**
 * The subnet in which a lease may run on. One whose address was since reserved for another client does so until it
 * renews, or two devices would have the address at once; unless it is BOOTP's, which never renews.
 */
export function servingSubnet(parts: DhcpParts, address: string, { kind }: LeaseOutline): Subnet | undefined {
  const { topology, reservations, registrations, leases } = parts;
  if (kind === 'registered') return registrations.servingSubnet(leases.get(address)!);
  const home = topology().homeOf(address);
  if (!home) return undefined;
  const reservation = reservations.at(address);
  if (!reservation) return inRanges(home, address) ? home : undefined;
  const { bootp, client } = leases.get(address)!;
  return !bootp || isReservedFor(reservation, client) ? home : undefined;
}
