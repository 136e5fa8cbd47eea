import { networkInterfaces } from 'node:os';
import type { Family } from '../base/ip.ts';
import { systemLibc } from './libc.ts';
import { socketChoices } from './socket-choices.ts';

export interface InterfaceState {
  name: string;
  present: boolean;
  /** Changes when a socket on the interface must be opened afresh. */
  incarnation: string;
  addresses: Record<Family, string[]>;
  isLoopback: boolean;
  /** Zero if it is not known. */
  index: number;
  /** This system lets it hear only relays, and no client on its own link. */
  isRelayOnly: boolean;
}

/** The named interfaces as they are now. One that is down has no addresses. */
export function readInterfaces(names: string[], { directLinks } = socketChoices()): InterfaceState[] {
  if (names.length === 0) return [];
  const listed = Object.entries(networkInterfaces());
  return names.map((name, place) => {
    // Linux lists an address that has a label under `eth0:label`.
    const entries = listed.flatMap(([label, all]) => (label === name || label.startsWith(`${name}:`) ? all! : []));
    const addressesOf = (family: string): string[] =>
      entries.filter((entry) => entry.family === family).map((entry) => entry.address);
    const addresses = { 4: addressesOf('IPv4'), 6: addressesOf('IPv6') };
    const index = systemLibc()?.interfaceIndex(name);
    return {
      name,
      present: index === undefined ? entries.length > 0 : index > 0,
      incarnation: String(index ?? [addresses[4][0], addresses[6][0]]),
      addresses,
      isLoopback: entries.some((entry) => entry.internal),
      index: index ?? entries.find(({ scopeid }) => scopeid)?.scopeid ?? 0,
      isRelayOnly: place >= directLinks,
    };
  });
}

/** Why an interface that `isRelayOnly` is so. */
export function describeRelayOnly(name: string, { directLinks } = socketChoices()): string {
  const reach = directLinks === 0 ? 'no interface' : 'only the first of its interfaces';
  return `On this system, DHCP hears the broadcasts of ${reach}. On ${name} it serves only clients that come through a relay.`;
}
