import { isIPv4, isIPv6 } from 'node:net';
import { UserError, quote } from './errors.ts';

/**
 * Addresses travel as canonical text (dotted decimal, or RFC 5952), so that equal addresses are equal strings.
 * These functions convert to bytes and integers where arithmetic is needed.
 */
export type Family = 4 | 6;

export interface Network {
  family: Family;
  first: bigint;
  last: bigint;
  prefixLength: number;
}

export function familyOf(address: string): Family {
  return address.includes(':') ? 6 : 4;
}

export function isAddress(text: string): boolean {
  return isIPv4(text) || (isIPv6(text) && !text.includes('%'));
}

export function isLoopback(address: string): boolean {
  return address === '::1' || address.startsWith('127.');
}

/** Checks an address typed by a person and returns its canonical text. */
export function parseAddress(text: string, family?: Family): string {
  if (!isAddress(text) || (family && familyOf(text) !== family)) {
    throw new UserError(`${quote(text)} is not an ${family ? `IPv${family}` : 'IP'} address`);
  }
  return familyOf(text) === 4 ? text : addressFromBytes(addressToBytes(text));
}

/** A socket's peer address without its scope, and as IPv4 where it is IPv4-mapped. */
export function peerAddress(address: string): string {
  if (!address.includes(':')) return address;
  return address.replace(/%.*$/, '').replace(/^::ffff:(?=\d+\.)/i, '');
}

export function ipv4ToNumber(address: string): number {
  let value = 0;
  let octet = 0;
  for (let index = 0; index < address.length; index++) {
    const digit = address.charCodeAt(index) - 0x30;
    if (digit >= 0) octet = octet * 10 + digit;
    else {
      value = value * 256 + octet;
      octet = 0;
    }
  }
  return value * 256 + octet;
}

export function ipv4FromNumber(value: number): string {
  return `${value >>> 24}.${(value >>> 16) & 255}.${(value >>> 8) & 255}.${value & 255}`;
}

export function addressToBytes(address: string): Buffer {
  if (familyOf(address) === 4) {
    const bytes = Buffer.allocUnsafe(4);
    bytes.writeUInt32BE(ipv4ToNumber(address));
    return bytes;
  }
  const bytesOf = (part: string): number[] =>
    part
      .split(':')
      .filter(Boolean)
      .flatMap((group) => {
        if (group.includes('.')) return group.split('.').map(Number);
        const value = parseInt(group, 16);
        return [value >> 8, value & 255];
      });
  const [head, tail = []] = address.split('::').map(bytesOf);
  const bytes = Buffer.alloc(16);
  bytes.set(head);
  bytes.set(tail, 16 - tail.length);
  return bytes;
}

/** Takes 4 or 16 bytes. */
export function addressFromBytes(bytes: Uint8Array): string {
  if (bytes.length === 4) return `${bytes[0]}.${bytes[1]}.${bytes[2]}.${bytes[3]}`;
  const groups = Array.from({ length: 8 }, (_, index) => ((bytes[2 * index] << 8) | bytes[2 * index + 1]).toString(16));
  let longest = { start: 0, length: 0 };
  for (let index = 0, run = 0; index < 8; index++) {
    run = groups[index] === '0' ? run + 1 : 0;
    if (run > longest.length) longest = { start: index + 1 - run, length: run };
  }
  if (longest.length < 2) return groups.join(':');
  return `${groups.slice(0, longest.start).join(':')}::${groups.slice(longest.start + longest.length).join(':')}`;
}

export function addressToBigInt(address: string): bigint {
  if (familyOf(address) === 4) return BigInt(ipv4ToNumber(address));
  return BigInt(`0x${addressToBytes(address).toString('hex')}`);
}

export function addressFromBigInt(value: bigint, family: Family): string {
  if (family === 4) return ipv4FromNumber(Number(value));
  return addressFromBytes(Buffer.from(value.toString(16).padStart(32, '0'), 'hex'));
}

/** The network of the given length that holds `address`. */
export function networkOf(address: string, prefixLength: number): Network {
  const family = familyOf(address);
  const hostMask = (1n << BigInt(bitsOf(family) - prefixLength)) - 1n;
  const first = addressToBigInt(address) & ~hostMask;
  return { family, first, last: first | hostMask, prefixLength };
}

export function bitsOf(family: Family): number {
  return family === 4 ? 32 : 128;
}

/** Reads `192.0.2.0/24` or `2001:db8::/64`. Host bits are refused, since they usually mean a typing error. */
export function parseNetwork(text: string, family?: Family): Network {
  const match = /^([^/]+)\/(\d{1,3})$/.exec(text);
  if (!match) {
    const example = family === 6 ? '2001:db8::/64' : '192.0.2.0/24';
    throw new UserError(`${quote(text)} is not a network; write an address and a prefix length, as in ${example}`);
  }
  const address = parseAddress(match[1], family);
  const bits = bitsOf(familyOf(address));
  if (Number(match[2]) > bits) throw new UserError(`The prefix length of ${quote(text)} is over ${bits}`);
  const network = networkOf(address, Number(match[2]));
  if (network.first !== addressToBigInt(address)) {
    throw new UserError(`${quote(text)} has host bits set; the network is ${formatNetwork(network)}`);
  }
  return network;
}

export function formatNetwork(network: Network): string {
  return `${addressFromBigInt(network.first, network.family)}/${network.prefixLength}`;
}

/** RFC 1918, 3927, 4193, 4291 and 6598, and the networks for documentation, which no public resolver is in either. */
const PRIVATE_NETWORKS = `10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.2.0/24 192.168.0.0/16
  198.51.100.0/24 203.0.113.0/24 ::1/128 2001:db8::/32 fc00::/7 fe80::/10`.split(/\s+/);
let privateNetworks: Network[] | undefined;

export function isPrivate(address: string): boolean {
  privateNetworks ??= PRIVATE_NETWORKS.map((text) => parseNetwork(text));
  return privateNetworks.some((network) => networkContains(network, address));
}

export function networkContains(network: Network, address: string): boolean {
  if (familyOf(address) !== network.family) return false;
  const value = addressToBigInt(address);
  return value >= network.first && value <= network.last;
}

export interface Endpoint {
  address: string;
  port: number;
}

/** Reads `ADDR`, `ADDR:PORT`, `[ADDR]:PORT` or dig's `ADDR#PORT`. */
export function parseEndpoint(text: string, defaultPort?: number): Endpoint {
  const match = /^\[(.+)\]:(\d+)$/.exec(text) ?? /^([^:]+):(\d+)$/.exec(text) ?? /^(.+)#(\d+)$/.exec(text);
  const address = parseAddress(match ? match[1] : text);
  const port = match ? Number(match[2]) : defaultPort;
  if (port === undefined) throw new UserError(`${quote(text)} needs a port, as in 127.0.0.1:53001`);
  if (port < 1 || port > 65_535) throw new UserError(`The port in ${quote(text)} must be from 1 to 65535`);
  return { address, port };
}

export function formatEndpoint({ address, port }: Endpoint): string {
  return familyOf(address) === 6 ? `[${address}]:${port}` : `${address}:${port}`;
}

/** The candidate that has most leading bits in common with the address. Only a loopback address is near loopback. */
export function nearestTo(address: string, candidates: string[]): string | undefined {
  const distance = (other: string): bigint => addressToBigInt(address) ^ addressToBigInt(other);
  return candidates
    .filter((other) => familyOf(other) === familyOf(address) && isLoopback(other) === isLoopback(address))
    .sort((one, other) => Number(distance(one) - distance(other)))
    .at(0);
}
