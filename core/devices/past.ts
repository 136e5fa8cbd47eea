import { giveWay } from '../base/pacing.ts';
import { macOf } from '../dhcp/client.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import { documentKind } from '../store/changes.ts';
import type { Sighting } from '../store/lease-history.ts';
import { mergePast, type Past } from './device-summary.ts';
import { deviceIdFor, deviceIdOf } from './device.ts';

/** By identifier, when an operator had the device forgotten. Its earlier periods then serve `lease history` alone. */
export const FORGOTTEN = documentKind<number>('device-forgotten');

const SIGHTINGS_PER_TURN = 2000;

/** What the lease history has of each device, or of the clients with these identifiers, by device id. */
export async function readPast(parts: DhcpParts, identifiers?: string[]): Promise<Map<string, Past>> {
  const { documents, leaseHistory } = parts.context.store;
  const sightings = await leaseHistory.sightings(Object.fromEntries(documents.all(FORGOTTEN)), identifiers);
  const past = new Map<string, Past>();
  for (const [index, sighting] of sightings.entries()) {
    const id = deviceIdOfSighting(parts, sighting);
    past.set(id, mergePast(past.get(id), sighting));
    if (index % SIGHTINGS_PER_TURN === SIGHTINGS_PER_TURN - 1) await giveWay();
  }
  return past;
}

export function deviceIdOfSighting(parts: DhcpParts, { client, mac }: Pick<Sighting, 'client' | 'mac'>): string {
  if (mac === null) return deviceIdFor(parts, client);
  const leases = client === `01${mac}` ? [] : parts.leases.ofClient(client);
  const lease = leases.find((each) => macOf(each.client) === mac);
  return lease ? deviceIdOf(parts, lease) : deviceIdFor(parts, mac);
}
