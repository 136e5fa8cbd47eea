import { UserError } from '../base/errors.ts';
import { type Network, formatNetwork } from '../base/ip.ts';
import { type Reservation, reservationClass } from '../config/classes/reservation.ts';
import type { Config } from '../config/config.ts';
import { prefixClass } from '../config/classes/prefix.ts';
import { hostsOf, scopeClass } from '../config/classes/scope.ts';
import type { Changeset } from '../store/changes.ts';
import { setUndoably } from '../store/undoable-map.ts';
import { withColons } from '../wire/dhcp/identifiers.ts';
import { type Client, duidOf } from './client.ts';
import { type Topology, describeSubnet, startOf } from './topology.ts';

export function ownerOf({ values }: Reservation): string {
  return (values.mac ?? values['client-id'])!;
}

function namesOf(client: Client): (string | undefined)[] {
  return [client.id, client.idKind === 'client-id' ? duidOf(client) : undefined, client.mac];
}

export function isReservedFor(reservation: Reservation, client: Client): boolean {
  return namesOf(client).includes(ownerOf(reservation));
}

/** Finds reservations by client, and keeps each inside a scope or prefix. */
export class Reservations {
  readonly #config: Config;
  readonly #topology: () => Topology;
  /** Reserved addresses, by MAC address or client identifier. */
  readonly #byOwner = new Map<string, string[]>();

  constructor(config: Config, topology: () => Topology) {
    this.#config = config;
    this.#topology = topology;
    for (const reservation of config.all(reservationClass))
      this.#byOwner.set(ownerOf(reservation), [...this.addressesOf(ownerOf(reservation)), reservation.name]);
    config.onChange(reservationClass, (changeset, before, after) => this.#follow(changeset, before, after));
    config.onChange(scopeClass, (changeset, before, after) =>
      this.#followNetwork(changeset, before?.values.subnet, after?.values.subnet),
    );
    config.onChange(prefixClass, (changeset, before, after) =>
      this.#followNetwork(changeset, before?.values.address, after?.values.address),
    );
  }

  at(address: string): Reservation | undefined {
    return this.#byOwner.size === 0 ? undefined : this.#config.get(reservationClass, address);
  }

  addressesFor(client: Client): string[] {
    return this.#byOwner.size === 0 ? [] : namesOf(client).flatMap((name) => (name ? this.addressesOf(name) : []));
  }

  addressesOf(owner: string): string[] {
    return this.#byOwner.get(owner) ?? [];
  }

  /** Reservations go with their network, but are not lost to a slip in changing it. */
  #followNetwork(changeset: Changeset, before: Network | undefined, after: Network | undefined): void {
    if (!before || (after && after.first <= before.first && after.last >= before.last)) return;
    const topology = this.#topology();
    const stranded = this.#config.all(reservationClass).filter(({ name }) => !topology.homeOf(name));
    if (after && stranded.length > 0)
      throw new UserError(
        `The reservation ${stranded[0].name} would lie outside ${formatNetwork(after)}; delete it first`,
      );
    for (const { name } of stranded) this.#config.delete(changeset, reservationClass, name);
  }

  #follow(changeset: Changeset, before: Reservation | undefined, after: Reservation | undefined): void {
    if (before) {
      const rest = this.addressesOf(ownerOf(before)).filter((address) => address !== before.name);
      setUndoably(changeset, this.#byOwner, ownerOf(before), rest.length > 0 ? rest : undefined);
    }
    if (!after) return;
    this.#check(after);
    setUndoably(changeset, this.#byOwner, ownerOf(after), [...this.addressesOf(ownerOf(after)), after.name]);
  }

  #check(reservation: Reservation): void {
    const { name: address } = reservation;
    const topology = this.#topology();
    const home = topology.homeOf(address);
    if (!home) throw new UserError(`No scope or prefix holds ${address}; create one first`, 'name');
    const start = startOf(address);
    const hosts = home.class === 'scope' ? hostsOf(home.network) : { ...home.network, first: home.network.first + 1n };
    if (home.delegates !== undefined || start < hosts.first || start > hosts.last)
      throw new UserError(`${address} is not an address that a client of the ${describeSubnet(home)} can have`, 'name');
    const owner = ownerOf(reservation);
    const other = this.addressesOf(owner).find((held) => topology.holding(held).includes(home));
    if (other) throw new UserError(`${withColons(owner)} already has ${other} reserved in the ${describeSubnet(home)}`);
  }
}
