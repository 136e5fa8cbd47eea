import { type Endpoint, familyOf, formatEndpoint } from '../../base/ip.ts';
import type { Close } from '../../net/listeners.ts';

/** Opens the wildcard address, for the addresses in `only`. */
type Open = (wildcard: Endpoint, only: string[], lost: () => void) => Promise<Close>;

interface Shared {
  /** What to call if the socket dies, by the address that wants it. */
  users: Map<string, () => void>;
  close?: Close;
}

export function wildcardOf({ address, port }: Endpoint): Endpoint {
  return { address: familyOf(address) === 4 ? '0.0.0.0' : '::', port };
}

/** Where a port can be had only on the wildcard address, all the addresses of a family share one listener. */
export class WildcardListeners {
  readonly #open: Open;
  readonly #shared = new Map<string, Shared>();

  constructor(open: Open) {
    this.#open = open;
  }

  /** Calls must not overlap, as those of `Listeners` never do. */
  async open(endpoint: Endpoint, lost: () => void): Promise<Close> {
    const wildcard = wildcardOf(endpoint);
    const shared = this.#shared.get(formatEndpoint(wildcard)) ?? { users: new Map() };
    this.#shared.set(formatEndpoint(wildcard), shared);
    shared.users.set(endpoint.address, lost);
    await this.#reopen(wildcard, shared).catch((error: unknown) => {
      shared.users.delete(endpoint.address);
      throw error;
    });
    return async () => {
      shared.users.delete(endpoint.address);
      // The other addresses have been told that they are lost, and report the error when they try again.
      await this.#reopen(wildcard, shared).catch(() => undefined);
    };
  }

  async #reopen(wildcard: Endpoint, shared: Shared): Promise<void> {
    await shared.close?.();
    shared.close = undefined;
    if (shared.users.size === 0) return;
    const lostToAll = (): void => shared.users.forEach((lost) => lost());
    shared.close = await this.#open(wildcard, [...shared.users.keys()], lostToAll).catch((error: unknown) => {
      lostToAll();
      throw error;
    });
  }
}
