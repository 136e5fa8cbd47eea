import { networkInterfaces } from 'node:os';

export interface LocalAddress {
  interface: string;
  address: string;
  prefixLength: number;
  loopback: boolean;
}

/** The addresses of the interfaces that are up. */
export function localAddresses(): LocalAddress[] {
  return Object.entries(networkInterfaces()).flatMap(([name, entries = []]) =>
    entries.map(({ address, cidr, family, internal }) => ({
      interface: name,
      address,
      prefixLength: Number(cidr?.split('/')[1] ?? (family === 'IPv4' ? 32 : 128)),
      loopback: internal,
    })),
  );
}

export function isLinkLocal(address: string): boolean {
  return /^fe[89ab][\da-f]:/i.test(address);
}
