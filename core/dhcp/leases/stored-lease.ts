import { SECOND } from '../../base/clock.ts';
import { type Abridged, abridge, restore } from '../../store/abridged.ts';
import { documentKind } from '../../store/changes.ts';
import type { Client } from '../client.ts';
import type { Lease } from './lease.ts';

/** Each time is stored as its distance from the one before. A change to this form needs a migration. */
type LeaseTuple = [
  kind: Lease['kind'],
  state: Lease['state'],
  start: number,
  renewed: number,
  seconds: number,
  expires: number | null,
  host: string | null,
  claimSum: number | null,
  id: string,
  idKind: Client['idKind'],
  mac: Abridged,
  hostName: Abridged,
  relay: string | null,
  restOfClient: Partial<Client>,
  rest: Partial<Lease>,
];

/** Formats 1 and 2 stored the lease as it is, and it stays so until it next changes. */
export type StoredLease = Lease | LeaseTuple;

/** By address. */
export const LEASE = documentKind<StoredLease>('dhcp-lease', { journal: 'leases' });

/** Most identifiers end in the MAC address. */
function usualMac(id: string): string {
  return id.slice(-12);
}

/** Most clients are named as they asked to be. */
function usualHostName(host: string | null | undefined): string {
  return Buffer.from(host ?? '').toString('hex');
}

export function packLease(lease: Lease): StoredLease {
  const { address: _address, kind, state, client, start, renewed, seconds, expires, host, claimSum, ...rest } = lease;
  const { id, idKind, mac, hostName, relay, ...restOfClient } = client;
  return [
    kind,
    state,
    start,
    renewed - start,
    seconds,
    expires === undefined ? null : expires - renewed - seconds * SECOND,
    host ?? null,
    claimSum ?? null,
    id,
    idKind,
    abridge(mac, usualMac(id)),
    abridge(hostName, usualHostName(host)),
    relay ?? null,
    restOfClient,
    rest,
  ];
}

export function unpackLease(address: string, stored: StoredLease): Lease {
  if (!Array.isArray(stored)) return stored;
  const [kind, state, start, renewed, seconds, expires, host, claimSum, id, idKind, mac, hostName, relay] = stored;
  return {
    address,
    kind,
    state,
    client: {
      id,
      idKind,
      mac: restore(mac, usualMac(id)),
      hostName: restore(hostName, usualHostName(host)),
      relay: relay ?? undefined,
      ...stored[13],
    },
    start,
    renewed: start + renewed,
    seconds,
    expires: expires === null ? undefined : start + renewed + seconds * SECOND + expires,
    host: host ?? undefined,
    claimSum: claimSum ?? undefined,
    ...stored[14],
  };
}
