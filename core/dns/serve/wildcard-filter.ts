import { networkContains, networkOf, isLoopback, peerAddress } from '../../base/ip.ts';
import { type LocalAddress, localAddresses } from '../../net/local-networks.ts';

/** Interfaces come and go, and reading them is too slow to do for each packet. */
const FRESH_MS = 5000;

/**
 * A wildcard socket is not told which address a datagram was sent to, so this goes by the sender. One on a network of this
 * computer is heard if the computer's address there is in `only`, and any other if `only` has more than loopback.
 */
export function mayHear(sender: string, only: string[], local: LocalAddress[]): boolean {
  const near = local.filter(({ address, prefixLength }) => networkContains(networkOf(address, prefixLength), sender));
  return near.length > 0 ? near.some(({ address }) => only.includes(address)) : !only.every(isLoopback);
}

export function wildcardFilter(only: string[]): (sender: string) => boolean {
  let [local, readAt] = [localAddresses(), performance.now()];
  return (sender) => {
    if (performance.now() - readAt > FRESH_MS) [local, readAt] = [localAddresses(), performance.now()];
    return mayHear(peerAddress(sender), only, local);
  };
}
