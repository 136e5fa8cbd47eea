import { networkInterfaces } from 'node:os';
import type { Family } from '../base/ip.ts';
import { linuxLibc } from './libc.ts';

export interface InterfaceState {
  name: string;
  present: boolean;
  /** Changes when a socket on the interface must be opened afresh. */
  incarnation: string;
  addresses: Record<Family, string[]>;
  isLoopback: boolean;
}

/** The named interfaces as they are now. One that is down has no addresses. */
export function readInterfaces(names: string[]): InterfaceState[] {
  if (names.length === 0) return [];
  const listed = Object.entries(networkInterfaces());
  return names.map((name) => {
    // Linux lists an address that has a label under `eth0:label`.
    const entries = listed.flatMap(([label, all]) => (label === name || label.startsWith(`${name}:`) ? all! : []));
    const addressesOf = (family: string): string[] =>
      entries.filter((entry) => entry.family === family).map((entry) => entry.address);
    const addresses = { 4: addressesOf('IPv4'), 6: addressesOf('IPv6') };
    const index = linuxLibc()?.interfaceIndex(name);
    return {
      name,
      present: index === undefined ? entries.length > 0 : index > 0,
      incarnation: String(index ?? [addresses[4][0], addresses[6][0]]),
      addresses,
      isLoopback: entries.some((entry) => entry.internal),
    };
  });
}
