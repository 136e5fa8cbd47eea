import { createHash } from 'node:crypto';

export interface TsigKey {
  name: string;
  /** As BIND spells it: `hmac-sha256`. */
  algorithm: string;
  /** Base 64. */
  secret: string;
}

/** Where a DNS server listens. A started BIND or Knot is one. */
export interface DnsTarget {
  port: number;
  /** 127.0.0.1 unless given. */
  address?: string;
  /** The namespace from which to reach it. */
  netns?: string;
}

/** A key whose secret follows from its name and algorithm, so that runs repeat. */
export function testKey(name: string, algorithm = 'hmac-sha256'): TsigKey {
  return { name, algorithm, secret: createHash('sha256').update(`${name} ${algorithm}`).digest('base64') };
}

/** Outside a lab's namespace, tests use loopback and nothing else. */
export function safeAddress({ address = '127.0.0.1', netns }: Omit<DnsTarget, 'port'>): string {
  if (!netns && !/^(127(\.\d+){3}|::1)$/.test(address)) {
    throw new Error(`${address} is not a loopback address: give the netns of a lab host to use it from`);
  }
  return address;
}
