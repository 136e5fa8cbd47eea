import { duidInClientId } from '../../wire/dhcp/identifiers.ts';
import { type ClientKey, macOf, sentIdOf } from '../client.ts';
import type { LeaseHolder } from './lease.ts';

/** Addresses by one key of their leases. Most keys have one address, which is kept bare to save memory. */
class AddressIndex {
  readonly #entries = new Map<string, string | Set<string>>();
  readonly #keyOf: (lease: LeaseHolder) => string | undefined;

  constructor(keyOf: (lease: LeaseHolder) => string | undefined) {
    this.#keyOf = keyOf;
  }

  get(key: string | undefined, most = Infinity): string[] {
    const entry = (key === undefined ? undefined : this.#entries.get(key)) ?? [];
    if (typeof entry === 'string') return [entry];
    return entry instanceof Set ? entry.values().take(most).toArray() : entry;
  }

  move(address: string, before: LeaseHolder | undefined, after: LeaseHolder | undefined): void {
    const from = before && this.#keyOf(before);
    const to = after && this.#keyOf(after);
    if (from === to) return;
    if (from !== undefined) {
      const entry = this.#entries.get(from)!;
      if (typeof entry === 'string' || (entry.delete(address) && entry.size === 0)) this.#entries.delete(from);
    }
    if (to === undefined) return;
    const entry = this.#entries.get(to);
    this.#entries.set(
      to,
      entry === undefined ? address : (typeof entry === 'string' ? new Set([entry]) : entry).add(address),
    );
  }
}

/** Bounds the work for one packet when thousands of clients have one MAC address, or one identifier. */
const MOST_RELATED = 256;

/** The addresses of leases, live or ended, by each thing that identifies their clients. */
export class ClientIndex {
  readonly #byId = new AddressIndex(({ client }) => client.id);
  readonly #bySentId = new AddressIndex(({ client }) => client.sentId);
  /** It leaves out a client whose identifier is its MAC address, as most are, since that is found by `#byId`. */
  readonly #byMac = new AddressIndex(({ client }) => (client.id === `01${macOf(client)}` ? undefined : macOf(client)));
  readonly #byMacInDuid = new AddressIndex(({ client }) => (client.mac === macOf(client) ? undefined : client.mac));
  readonly #byDuidInId = new AddressIndex(({ kind, client }) =>
    kind === 'v4' ? duidInClientId(sentIdOf(client)) : undefined,
  );
  readonly #all = [this.#byId, this.#bySentId, this.#byMac, this.#byMacInDuid, this.#byDuidInId];

  move(address: string, before: LeaseHolder | undefined, after: LeaseHolder | undefined): void {
    for (const index of this.#all) index.move(address, before, after);
  }

  withId(id: string): string[] {
    return this.#byId.get(id);
  }

  /** Those that have the client's identifier or its MAC address. */
  relatedTo(client: ClientKey): string[] {
    const mac = macOf(client);
    const idOfMac = mac && `01${mac}`;
    return distinct(
      this.#byId.get(client.id),
      this.#byId.get(client.sentId),
      this.#byId.get(idOfMac === client.id ? undefined : idOfMac),
      this.#byMac.get(mac, MOST_RELATED),
      this.#bySentId.get(sentIdOf(client), MOST_RELATED),
    );
  }

  /** The DHCPv4 leases whose client identifier holds the DUID (RFC 4361). */
  withDuidInId(duid: string | undefined): string[] {
    return this.#byDuidInId.get(duid, MOST_RELATED);
  }

  /** Those whose DUID holds the MAC address, though their messages came from another. */
  withMacInDuid(mac: string | undefined): string[] {
    return this.#byMacInDuid.get(mac, MOST_RELATED);
  }

  /** All that have this as an identifier or a MAC address of any kind. */
  identifiedBy(hex: string): string[] {
    return distinct(this.#byId.get(`01${hex}`), ...this.#all.map((index) => index.get(hex)));
  }
}

function distinct(first: string[], ...others: string[][]): string[] {
  return others.every((list) => list.length === 0) ? first : [...new Set(first.concat(...others))];
}
