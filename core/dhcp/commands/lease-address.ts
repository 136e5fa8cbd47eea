import { formatNetwork, parseAddress, parseNetwork } from '../../base/ip.ts';

/** An address, or a delegated prefix, as the lease table spells it. */
export function parseLeaseAddress(text: string): string {
  return text.includes('/') ? formatNetwork(parseNetwork(text, 6)) : parseAddress(text);
}
